// The RC6 block cipher with 32-bit words and 20 rounds, as submitted for AES. It follows "The RC6
// Block Cipher" (Rivest, Robshaw, Sidney and Yin, 1998), and uses that paper's one-letter names.
// Words are little-endian.

import { type BlockCipher, rotateLeft, rotateRight, viewOf } from '../modes';

const ROUNDS = 20;
const ROUND_KEYS = 2 * ROUNDS + 4;

// The key schedule's constants, which come from e and from the golden ratio.
const P32 = 0xb7e15163;
const Q32 = 0x9e3779b9;

/** The paper's S. */
function expandKey(key: Uint8Array): Int32Array {
  const keyWords = Math.ceil(key.length / 4);
  const padded = new Uint8Array(4 * keyWords);
  padded.set(key);
  const l = viewOf(padded);
  const s = new Int32Array(ROUND_KEYS).map((_, i) => P32 + i * Q32);

  let a = 0;
  let b = 0;
  for (let step = 0; step < 3 * Math.max(keyWords, ROUND_KEYS); step++) {
    const i = step % ROUND_KEYS;
    const j = step % keyWords;
    a = rotateLeft((s[i] as number) + a + b, 3);
    b = rotateLeft(l.getInt32(4 * j, true) + a + b, a + b);
    s[i] = a;
    l.setInt32(4 * j, b, true);
  }
  return s;
}

/** The quadratic function that gives each round its rotation counts. */
function mix(word: number): number {
  return rotateLeft(Math.imul(word, 2 * word + 1), 5);
}

/** RC6 under one key. */
export class Rc6 implements BlockCipher {
  readonly #roundKeys: Int32Array;

  /** `key` must have 1 to 255 bytes. */
  constructor(key: Uint8Array) {
    this.#roundKeys = expandKey(key);
  }

  encrypt(data: DataView, offset: number): void {
    let a = data.getInt32(offset, true);
    let b = (data.getInt32(offset + 4, true) + this.#s(0)) | 0;
    let c = data.getInt32(offset + 8, true);
    let d = (data.getInt32(offset + 12, true) + this.#s(1)) | 0;
    for (let round = 1; round <= ROUNDS; round++) {
      const t = mix(b);
      const u = mix(d);
      const newA = (rotateLeft(a ^ t, u) + this.#s(2 * round)) | 0;
      const newC = (rotateLeft(c ^ u, t) + this.#s(2 * round + 1)) | 0;
      // The four words then move one place to the left.
      a = b;
      b = newC;
      c = d;
      d = newA;
    }
    data.setInt32(offset, a + this.#s(ROUND_KEYS - 2), true);
    data.setInt32(offset + 4, b, true);
    data.setInt32(offset + 8, c + this.#s(ROUND_KEYS - 1), true);
    data.setInt32(offset + 12, d, true);
  }

  decrypt(data: DataView, offset: number): void {
    let a = (data.getInt32(offset, true) - this.#s(ROUND_KEYS - 2)) | 0;
    let b = data.getInt32(offset + 4, true);
    let c = (data.getInt32(offset + 8, true) - this.#s(ROUND_KEYS - 1)) | 0;
    let d = data.getInt32(offset + 12, true);
    for (let round = ROUNDS; round >= 1; round--) {
      // The words still stand one place to the left of where this round had them.
      const t = mix(a);
      const u = mix(c);
      const oldA = rotateRight(d - this.#s(2 * round), u) ^ t;
      const oldC = rotateRight(b - this.#s(2 * round + 1), t) ^ u;
      b = a;
      d = c;
      a = oldA;
      c = oldC;
    }
    data.setInt32(offset, a, true);
    data.setInt32(offset + 4, b - this.#s(0), true);
    data.setInt32(offset + 8, c, true);
    data.setInt32(offset + 12, d - this.#s(1), true);
  }

  #s(index: number): number {
    return this.#roundKeys[index] as number;
  }
}
