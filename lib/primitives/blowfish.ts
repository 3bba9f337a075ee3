// The public `Blowfish` class: the addon's cipher without padding, in either word order, and able
// to write into the caller's memory. create-cipher.ts offers the same cipher with Node's interface.

import { type Bytes, checkBytes, checkKey, checkObject, overlap, wrongValue } from '../arguments';
import { allocate } from '../engine/memory';
import { BLOCK_BYTES, MAX_KEY_BYTES, WordOrder } from '../native';
import { type CipherDirection, NativeBlowfish } from './modes';

const NEEDS_IV = { ecb: false, cbc: true, cfb: true };

/** Options of {@link Blowfish}. */
export interface BlowfishOptions {
  /** The mode of operation. The default is `ecb`. `cfb` has 64-bit feedback, like `bf-cfb`. */
  mode?: 'ecb' | 'cbc' | 'cfb';
  /** The initialization vector, of 8 bytes. CBC and CFB require it, and ECB ignores it. */
  iv?: Uint8Array;
  /**
   * The byte order of the two 32-bit words in a block. The default, `big`, is standard Blowfish.
   * `little` matches Free Pascal's Blowfish unit.
   */
  wordOrder?: 'big' | 'little';
}

/**
 * The Blowfish cipher under one key, without padding.
 *
 * All calls to `encrypt` form one message, and all calls to `decrypt` form another. A message may be
 * cut anywhere: ECB and CBC keep an unfinished block until the rest of it arrives.
 *
 * @example
 * const cipher = new Blowfish('a key', { mode: 'cbc', iv: Buffer.alloc(8) });
 * const encrypted = cipher.encrypt(Buffer.from('sixteen bytes...'));
 * cipher.final();
 */
export class Blowfish {
  readonly #cipher: NativeBlowfish;
  /** The bytes of an unfinished block, which have gone in and not yet come out. */
  readonly #pendingBytes = { encrypt: 0, decrypt: 0 };

  /**
   * Prepares the key.
   *
   * @param key - 1 to 56 bytes. A string is taken as UTF-8.
   * @param options - The mode, the IV and the word order. The default is standard Blowfish in ECB.
   * @throws `TypeError` or `RangeError` for a bad key or option.
   */
  constructor(key: Bytes | string, options: Omit<BlowfishOptions, 'iv'> & { iv?: Bytes } = {}) {
    const { mode = 'ecb', iv, wordOrder = 'big' } = checkObject('options', options);
    const keyBytes = typeof key === 'string' ? Buffer.from(key) : checkBytes('key', key);
    if (keyBytes.length < 1 || keyBytes.length > MAX_KEY_BYTES)
      throw wrongValue('key', `1 to ${MAX_KEY_BYTES} bytes long`, keyBytes.length);
    const ivBytes = NEEDS_IV[checkKey('mode', mode, NEEDS_IV)] ? checkBytes('iv', iv) : undefined;
    if (ivBytes && ivBytes.length !== BLOCK_BYTES)
      throw wrongValue('iv', `${BLOCK_BYTES} bytes long`, ivBytes.length);
    checkKey('wordOrder', wordOrder, WordOrder);
    this.#cipher = new NativeBlowfish(keyBytes, mode, ivBytes, wordOrder);
  }

  /**
   * Encrypts the next bytes of the message.
   *
   * @param data - Plaintext of any length.
   * @param into - Where to write, which may be `data` itself. The default is a new Buffer.
   * @returns The ciphertext that is complete so far. With `into`, it is a view of its start.
   * @throws `TypeError` if an argument is not bytes, and `RangeError` if `into` is too short.
   */
  encrypt(data: Bytes, into?: Bytes): Buffer {
    return this.#update('encrypt', data, into);
  }

  /**
   * Decrypts the next bytes of the message.
   *
   * @param data - Ciphertext of any length.
   * @param into - Where to write, which may be `data` itself. The default is a new Buffer.
   * @returns The plaintext that is complete so far. With `into`, it is a view of its start.
   * @throws `TypeError` if an argument is not bytes, and `RangeError` if `into` is too short.
   */
  decrypt(data: Bytes, into?: Bytes): Buffer {
    return this.#update('decrypt', data, into);
  }

  /**
   * Checks that every byte that went in has come out.
   *
   * @throws `RangeError` if either message has stopped inside a block.
   */
  final(): void {
    const pending = this.#pendingBytes.encrypt || this.#pendingBytes.decrypt;
    if (pending > 0)
      throw wrongValue('the data', `whole blocks of ${BLOCK_BYTES} bytes`, `${pending} more`);
  }

  #update(direction: CipherDirection, data: Bytes, into: Bytes | undefined): Buffer {
    const input = checkBytes('data', data);
    const available = this.#pendingBytes[direction] + input.length;
    const size = available - (available % this.#cipher.unitBytes);
    const output = into === undefined ? allocate(size) : checkBytes('into', into);
    if (output.length < size)
      throw wrongValue('into', `at least ${size} bytes long`, output.length);

    this.#cipher.update(direction, overlap(input, output) ? Buffer.from(input) : input, output);
    this.#pendingBytes[direction] = available - size;
    return Buffer.from(output.buffer, output.byteOffset, size);
  }
}
