// Where a decoder's output goes. The decoder asks a sink for free space, writes into it, and then
// commits what it wrote. One sink gathers the output in memory, and the other passes it on.

import { SLACK_BYTES } from '../native';
import { allocate, asBuffer, giveBack, STEP_BYTES, tryToBorrow } from './memory';
import { DONE, type Task } from './task';

export interface ByteSink {
  /** How many bytes have been committed. */
  readonly filled: number;
  /** Whether it can give this much space at once. For one step it always can. */
  reserve(size: number): boolean;
  /** Where to write next. It is shorter than `size` at the end of the output. */
  freeSpace(size: number): Uint8Array;
  /** Takes the first `count` bytes of that space as output. */
  commit(count: number): Task<void>;
  /** Gives back any borrowed memory. */
  close(): void;
}

/** Gathers the output in one piece of memory: the caller's `into`, or else a new Buffer. */
export class MemorySink implements ByteSink {
  filled = 0;
  private memory: Buffer | undefined;

  /** `total` is the size of the whole output. Without it, space may be asked for only once. */
  constructor(
    private readonly total: number | undefined,
    private readonly into?: Uint8Array,
  ) {
    this.memory = into && asBuffer(into);
  }

  reserve(): boolean {
    return true;
  }

  freeSpace(size: number): Uint8Array {
    this.memory ??= allocate(
      this.total === undefined ? size : Math.min(this.total + SLACK_BYTES, 2 ** 32),
    );
    return size === this.memory.length && this.filled === 0
      ? this.memory
      : this.memory.subarray(this.filled, this.filled + size);
  }

  commit(count: number): Task<void> {
    this.filled += count;
    return DONE;
  }

  close(): void {
    // Its memory is the result.
  }

  /** The committed bytes. */
  data(): Buffer {
    const memory = this.memory as Buffer;
    if (this.into) return memory.subarray(0, this.filled);
    return memory.length === this.filled
      ? memory
      : memory.fill(0, this.filled).subarray(0, this.filled);
  }
}

/** Takes a piece of output, at most one step long. `bytes` is valid until the task ends. */
export type Write = (bytes: Buffer, offset: number) => Task<void>;

/** Passes the output to a function, through borrowed memory. Even an empty output is written once. */
export class CallbackSink implements ByteSink {
  filled = 0;
  private space: Buffer | undefined;

  constructor(private readonly write: Write) {}

  reserve(size: number): boolean {
    // Memory for one step can wait until the job's turn has come.
    return size <= STEP_BYTES || this.borrow(size) !== undefined;
  }

  freeSpace(size: number): Buffer {
    return (this.borrow(size) as Buffer).subarray(0, size);
  }

  *commit(count: number): Task<void> {
    const output = this.freeSpace(count);
    for (let done = 0; done < count || this.filled + done === 0; done += STEP_BYTES) {
      const bytes = output.subarray(done, done + STEP_BYTES);
      yield* this.write(bytes, this.filled);
      this.filled += bytes.length;
    }
    this.close();
  }

  close(): void {
    giveBack(this.space);
    this.space = undefined;
  }

  private borrow(size: number): Buffer | undefined {
    if (this.space && this.space.length >= size) return this.space;
    this.close();
    return (this.space = tryToBorrow(size));
  }
}
