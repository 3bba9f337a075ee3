import { addon, BLOCK_BYTES, Chaining, checked, Direction, USE, WordOrder } from '../native';

export type Mode = keyof typeof Chaining;
export type Way = keyof typeof Direction;

export function needsWholeBlocks(mode: Mode): boolean {
  return mode === 'ecb' || mode === 'cbc';
}

/** The core's cipher, on checked arguments. Each way is one message, which may be cut anywhere. */
export class Chain {
  /** The bytes of an unfinished block, which have gone in and not yet come out. */
  readonly held = { encrypt: 0, decrypt: 0 };
  readonly #state = Buffer.alloc(addon.cipherBytes);
  readonly #unit: number;

  constructor(
    key: Uint8Array,
    mode: Mode,
    iv: Uint8Array = Buffer.alloc(BLOCK_BYTES),
    wordOrder: keyof typeof WordOrder = 'big',
  ) {
    this.#unit = needsWholeBlocks(mode) ? BLOCK_BYTES : 1;
    checked(addon.initCipher(this.#state, USE, iv, key, Chaining[mode], WordOrder[wordOrder]));
  }

  /** What {@link update} would write for that many bytes. */
  outputSize(way: Way, inputSize: number): number {
    const total = this.held[way] + inputSize;
    return total - (total % this.#unit);
  }

  /** `output` must not overlap `input`. */
  update(way: Way, input: Uint8Array, output: Uint8Array): void {
    addon.updateCipher(this.#state, Direction[way], input, output);
    this.held[way] = (this.held[way] + input.length) % this.#unit;
  }
}
