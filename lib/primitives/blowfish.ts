import { type Bytes, checkBytes, checkKey, checkObject, overlap, wrongValue } from '../arguments';
import { allocate } from '../engine/memory';
import { BLOCK_BYTES, MAX_KEY_BYTES, WordOrder } from '../native';
import { Chain, type Way } from './chain';

const NEEDS_IV = { ecb: false, cbc: true, cfb: true };

/** Options of {@link Blowfish}. */
export interface BlowfishOptions {
  /** `ecb` by default. `cfb` has 64-bit feedback, as OpenSSL's `bf-cfb` has. */
  mode?: 'ecb' | 'cbc' | 'cfb';
  /** 8 bytes. CBC and CFB need it. */
  iv?: Uint8Array;
  /** `big`, the default, is standard Blowfish. `little` is Free Pascal's. */
  wordOrder?: 'big' | 'little';
}

/**
 * Blowfish under one key, with no padding. Each direction is one message that goes on across
 * calls, cut anywhere: ECB and CBC keep an unfinished block until the rest of it comes.
 */
export class Blowfish {
  readonly #chain: Chain;

  /** `key` has 1 to 56 bytes; a string is taken as UTF-8. */
  constructor(key: Bytes | string, options: Omit<BlowfishOptions, 'iv'> & { iv?: Bytes } = {}) {
    const { mode = 'ecb', iv, wordOrder = 'big' } = checkObject('options', options);
    const bytes = typeof key === 'string' ? Buffer.from(key) : checkBytes('key', key);
    if (bytes.length < 1 || bytes.length > MAX_KEY_BYTES)
      throw wrongValue('key', `1 to ${MAX_KEY_BYTES} bytes long`, bytes.length);
    const start = NEEDS_IV[checkKey('mode', mode, NEEDS_IV)] ? checkBytes('iv', iv) : undefined;
    if (start && start.length !== BLOCK_BYTES)
      throw wrongValue('iv', `${BLOCK_BYTES} bytes long`, start.length);
    this.#chain = new Chain(bytes, mode, start, checkKey('wordOrder', wordOrder, WordOrder));
  }

  /** Encrypts the next bytes. With `into`, which may be `data`, the result is a view of its start. */
  encrypt(data: Bytes, into?: Bytes): Buffer {
    return this.#update('encrypt', data, into);
  }

  /** Decrypts the next bytes. With `into`, which may be `data`, the result is a view of its start. */
  decrypt(data: Bytes, into?: Bytes): Buffer {
    return this.#update('decrypt', data, into);
  }

  /** Throws if either direction has stopped inside a block, and so has bytes that never came out. */
  final(): void {
    const held = this.#chain.held.encrypt || this.#chain.held.decrypt;
    if (held > 0)
      throw wrongValue('the data', `whole blocks of ${BLOCK_BYTES} bytes`, `${held} more`);
  }

  #update(way: Way, data: Bytes, into: Bytes | undefined): Buffer {
    const input = checkBytes('data', data);
    const size = this.#chain.outputSize(way, input.length);
    const output = into === undefined ? allocate(size) : checkBytes('into', into);
    if (output.length < size)
      throw wrongValue('into', `at least ${size} bytes long`, output.length);

    this.#chain.update(way, overlap(input, output) ? Buffer.from(input) : input, output);
    return Buffer.from(output.buffer, output.byteOffset, size);
  }
}
