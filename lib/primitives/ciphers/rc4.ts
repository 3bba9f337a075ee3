// The RC4 stream cipher, whose test vectors are in RFC 6229. OpenSSL 3 has it only in its legacy
// provider, which Node does not load by default. None of the keystream is dropped.

import type { RawCipher } from '../modes';

/** RC4 under one key. Encrypting and decrypting are the same operation. */
export class Rc4 implements RawCipher {
  readonly unitBytes = 1;
  readonly #permutation = new Uint8Array(256).map((_, index) => index);
  #i = 0;
  #j = 0;

  /** `key` must not be empty. Only its first 256 bytes count. */
  constructor(key: Uint8Array) {
    const s = this.#permutation;
    for (let i = 0, j = 0; i < 256; i++) {
      const si = s[i] as number;
      j = (j + si + (key[i % key.length] as number)) & 0xff;
      s[i] = s[j] as number;
      s[j] = si;
    }
  }

  update(input: Uint8Array, output: Uint8Array): void {
    const s = this.#permutation;
    let i = this.#i;
    let j = this.#j;
    for (let offset = 0; offset < input.length; offset++) {
      i = (i + 1) & 0xff;
      const si = s[i] as number;
      j = (j + si) & 0xff;
      const sj = s[j] as number;
      s[i] = sj;
      s[j] = si;
      output[offset] = (input[offset] as number) ^ (s[(si + sj) & 0xff] as number);
    }
    this.#i = i;
    this.#j = j;
  }
}
