// The ECB, CBC, CFB and OFB modes of operation (NIST SP 800-38A), without padding. CFB and OFB feed
// back a whole block. The addon runs the modes for Blowfish, and this file runs them for the block
// ciphers that are written in TypeScript. Both are presented as a `RawCipher`. The helpers for
// 32-bit words that those ciphers share are at the end.

import {
  addon,
  BLOCK_BYTES,
  Chaining,
  checked,
  Direction,
  ACCELERATIONS,
  WordOrder,
} from '../native';

export type CipherMode = 'ecb' | 'cbc' | 'cfb' | 'ofb';
export type CipherDirection = 'encrypt' | 'decrypt';

/** A cipher with its key and mode, but no padding. Each call continues the same message. */
export interface RawCipher {
  /** The block size in ECB and CBC. It is 1 in CFB and OFB, and for a stream cipher. */
  readonly unitBytes: number;
  /** Transforms a whole number of units into `output`, which must not overlap `input`. */
  update(input: Uint8Array, output: Uint8Array): void;
}

/** A cipher with 16-byte blocks, under one key. Each method replaces the block at `offset`. */
export interface BlockCipher {
  encrypt(data: DataView, offset: number): void;
  decrypt(data: DataView, offset: number): void;
}

/** The size of a {@link BlockCipher}'s block. */
export const WIDE_BLOCK_BYTES = 16;

/** The addon's Blowfish. It keeps one message for each direction, under one key schedule. */
export class NativeBlowfish {
  /** As in {@link RawCipher}. */
  readonly unitBytes: number;
  readonly #state = Buffer.alloc(addon.cipherBytes);

  /** The caller has checked the arguments. `iv` is ignored in ECB. */
  constructor(
    key: Uint8Array,
    mode: CipherMode,
    iv: Uint8Array | undefined,
    wordOrder: 'big' | 'little' = 'big',
  ) {
    this.unitBytes = mode === 'ecb' || mode === 'cbc' ? BLOCK_BYTES : 1;
    const start = iv && mode !== 'ecb' ? iv : Buffer.alloc(BLOCK_BYTES);
    checked(
      addon.initCipher(
        this.#state,
        ACCELERATIONS,
        start,
        key,
        Chaining[mode],
        WordOrder[wordOrder],
      ),
    );
  }

  /**
   * Transforms any number of bytes into `output`, which must not overlap `input`. The addon keeps
   * an unfinished block, and writes it in the call that completes it.
   */
  update(direction: CipherDirection, input: Uint8Array, output: Uint8Array): void {
    addon.updateCipher(this.#state, Direction[direction], input, output);
  }

  /** One direction of this cipher. */
  toRawCipher(direction: CipherDirection): RawCipher {
    return { unitBytes: this.unitBytes, update: this.update.bind(this, direction) };
  }
}

/** Runs a block cipher in a mode. `iv` is one block, and is copied. It is ignored in ECB. */
export function withMode(
  cipher: BlockCipher,
  mode: CipherMode,
  direction: CipherDirection,
  iv: Uint8Array,
): RawCipher {
  if (mode === 'ecb') return ecb(cipher, direction);
  const register = viewOf(Uint8Array.from(iv));
  if (mode !== 'cbc') return feedbackMode(cipher, mode, direction, register);
  return direction === 'encrypt' ? cbcEncrypt(cipher, register) : cbcDecrypt(cipher, register);
}

/** Copies the input to the output, and calls `transform` on each block there. */
function blockByBlock(transform: (data: DataView, offset: number) => void): RawCipher {
  return {
    unitBytes: WIDE_BLOCK_BYTES,
    update(input, output) {
      output.set(input);
      const data = viewOf(output);
      for (let offset = 0; offset < input.length; offset += WIDE_BLOCK_BYTES)
        transform(data, offset);
    },
  };
}

function ecb(cipher: BlockCipher, direction: CipherDirection): RawCipher {
  return blockByBlock(cipher[direction].bind(cipher));
}

/** `previous` holds the IV, and from then on the last block of ciphertext. */
function cbcEncrypt(cipher: BlockCipher, previous: DataView): RawCipher {
  return blockByBlock((data, offset) => {
    xorBlock(data, offset, previous);
    cipher.encrypt(data, offset);
    copyBlock(data, offset, previous);
  });
}

/** `previous` holds the IV, and from then on the last block of ciphertext. */
function cbcDecrypt(cipher: BlockCipher, previous: DataView): RawCipher {
  const current = new DataView(new ArrayBuffer(WIDE_BLOCK_BYTES));
  return blockByBlock((data, offset) => {
    copyBlock(data, offset, current);
    cipher.decrypt(data, offset);
    xorBlock(data, offset, previous);
    copyBlock(current, 0, previous);
  });
}

/**
 * CFB and OFB both encrypt `register` to get the next block of keystream. OFB leaves the keystream
 * there, and CFB replaces each byte that it has used with the ciphertext.
 */
function feedbackMode(
  cipher: BlockCipher,
  mode: 'cfb' | 'ofb',
  direction: CipherDirection,
  register: DataView,
): RawCipher {
  let position = 0;
  return {
    unitBytes: 1,
    update(input, output) {
      for (let i = 0; i < input.length; i++) {
        if (position === 0) cipher.encrypt(register, 0);
        const byte = input[i] as number;
        const result = byte ^ register.getUint8(position);
        output[i] = result;
        if (mode === 'cfb') register.setUint8(position, direction === 'encrypt' ? result : byte);
        position = (position + 1) % WIDE_BLOCK_BYTES;
      }
    },
  };
}

function xorBlock(target: DataView, offset: number, mask: DataView): void {
  for (let i = 0; i < WIDE_BLOCK_BYTES; i += 4)
    target.setInt32(offset + i, target.getInt32(offset + i) ^ mask.getInt32(i));
}

function copyBlock(from: DataView, offset: number, to: DataView): void {
  for (let i = 0; i < WIDE_BLOCK_BYTES; i += 4) to.setInt32(i, from.getInt32(offset + i));
}

/** The same memory, for reading and writing words at any alignment. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Rotates a 32-bit word. Only the low five bits of `count` matter. */
export function rotateLeft(word: number, count: number): number {
  return (word << count) | (word >>> -count);
}

/** Rotates a 32-bit word. Only the low five bits of `count` matter. */
export function rotateRight(word: number, count: number): number {
  return (word >>> count) | (word << -count);
}
