import { checkBytes, checkKey, checkObject, overlap, wrongValue } from '../arguments';
import { allocate } from '../engine/memory';
import {
  addon,
  BLOCK_BYTES,
  Chaining,
  checked,
  Direction,
  MAX_KEY_BYTES,
  USE,
  WordOrder,
} from '../native';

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
  readonly #cipher = Buffer.alloc(addon.cipherBytes);
  readonly #holdsBack: boolean;
  readonly #held = { encrypt: 0, decrypt: 0 };

  /** `key` has 1 to 56 bytes; a string is taken as UTF-8. */
  constructor(key: Uint8Array | string, options: BlowfishOptions = {}) {
    const { mode = 'ecb', iv, wordOrder = 'big' } = checkObject('options', options);
    const bytes = typeof key === 'string' ? Buffer.from(key) : checkBytes('key', key);
    if (bytes.length < 1 || bytes.length > MAX_KEY_BYTES)
      throw wrongValue('key', `1 to ${MAX_KEY_BYTES} bytes long`, bytes.length);
    const chaining = Chaining[checkKey('mode', mode, Chaining)];
    const order = WordOrder[checkKey('wordOrder', wordOrder, WordOrder)];
    const start = mode === 'ecb' ? Buffer.alloc(BLOCK_BYTES) : checkBytes('iv', iv);
    if (start.length !== BLOCK_BYTES)
      throw wrongValue('iv', `${BLOCK_BYTES} bytes long`, start.length);
    this.#holdsBack = mode !== 'cfb';
    checked(addon.initCipher(this.#cipher, USE, start, bytes, chaining, order));
  }

  /** Encrypts the next bytes. With `into`, which may be `data`, the result is a view of its start. */
  encrypt(data: Uint8Array, into?: Uint8Array): Buffer {
    return this.#update('encrypt', data, into);
  }

  /** Decrypts the next bytes. With `into`, which may be `data`, the result is a view of its start. */
  decrypt(data: Uint8Array, into?: Uint8Array): Buffer {
    return this.#update('decrypt', data, into);
  }

  /** Throws if either direction has stopped inside a block, and so has bytes that never came out. */
  final(): void {
    const held = this.#held.encrypt || this.#held.decrypt;
    if (held > 0)
      throw wrongValue('the data', `whole blocks of ${BLOCK_BYTES} bytes`, `${held} more`);
  }

  #update(
    direction: keyof typeof Direction,
    data: Uint8Array,
    into: Uint8Array | undefined,
  ): Buffer {
    const total = this.#held[direction] + checkBytes('data', data).length;
    const held = this.#holdsBack ? total % BLOCK_BYTES : 0;
    const size = total - held;
    const output = into === undefined ? allocate(size) : checkBytes('into', into);
    if (output.length < size)
      throw wrongValue('into', `at least ${size} bytes long`, output.length);

    addon.updateCipher(
      this.#cipher,
      Direction[direction],
      overlap(data, output) ? Buffer.from(data) : data,
      output,
    );
    this.#held[direction] = held;
    return Buffer.from(output.buffer, output.byteOffset, size);
  }
}
