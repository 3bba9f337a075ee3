// Where decoded bytes go.

import { SLACK_BYTES } from '../native';
import { allocate, asBuffer, giveBack, STEP_BYTES, tryToBorrow } from './memory';
import { ready, type Task } from './task';

export interface Sink {
  /** How many bytes have been committed. */
  readonly filled: number;
  /** Whether it can give this much room at once. It always can for one step. */
  reserve(size: number): boolean;
  /** Where to write next. It is shorter than `size` at the end of the output. */
  room(size: number): Uint8Array;
  /** The first `count` bytes of that room are written. */
  commit(count: number): Task<void>;
  close(): void;
}

/** Decodes straight into one piece of memory: the caller's, or else a new one. */
export class MemorySink implements Sink {
  filled = 0;
  private memory: Buffer | undefined;

  /** Without a `total`, there is one call of room(). */
  constructor(
    private readonly total: number | undefined,
    private readonly into: Uint8Array | undefined,
  ) {
    this.memory = into && asBuffer(into);
  }

  reserve(): boolean {
    return true;
  }

  room(size: number): Uint8Array {
    this.memory ??= allocate(
      this.total === undefined ? size : Math.min(this.total + SLACK_BYTES, 2 ** 32),
    );
    return size === this.memory.length && this.filled === 0
      ? this.memory
      : this.memory.subarray(this.filled, this.filled + size);
  }

  commit(count: number): Task<void> {
    this.filled += count;
    return ready(undefined);
  }

  close(): void {
    // Its memory is the result.
  }

  data(): Buffer {
    const memory = this.memory as Buffer;
    if (this.into) return memory.subarray(0, this.filled);
    return memory.length === this.filled
      ? memory
      : memory.fill(0, this.filled).subarray(0, this.filled);
  }
}

/** `bytes` is valid until it returns, and at most one step long. */
export type Write = (bytes: Buffer, offset: number) => Task<void>;

/** Decodes through borrowed memory. Even an empty output is written once. */
export class WindowSink implements Sink {
  filled = 0;
  private window: Buffer | undefined;

  constructor(private readonly write: Write) {}

  reserve(size: number): boolean {
    return size <= STEP_BYTES || this.widen(size);
  }

  room(size: number): Buffer {
    this.widen(size);
    return (this.window as Buffer).subarray(0, size);
  }

  *commit(count: number): Task<void> {
    for (let done = 0; done < count || (done === 0 && this.filled === 0); done += STEP_BYTES) {
      const bytes = this.room(count).subarray(done, done + STEP_BYTES);
      yield* this.write(bytes, this.filled);
      this.filled += bytes.length;
    }
  }

  close(): void {
    giveBack(this.window);
    this.window = undefined;
  }

  private widen(size: number): boolean {
    if (this.window && this.window.length >= size) return true;
    this.close();
    return (this.window = tryToBorrow(size)) !== undefined;
  }
}
