// Where decoded bytes go.

import { addon } from '../../native';
import { ready, type Task } from '../../task';
import { transferred } from '../source';
import { allocate, borrow, giveBack, STEP_BYTES } from './memory';

export interface Sink {
  /** Prepares for `size` bytes. A second call, for another dialect, starts afresh. */
  open(size: number): void;
  /** Where the decoder may write next. */
  room(): Uint8Array;
  /** The first `count` bytes of that room are written. */
  commit(count: number): Task<void>;
}

const NOTHING = Buffer.alloc(0);

function startOf(memory: Uint8Array, size: number): Buffer {
  return Buffer.from(memory.buffer, memory.byteOffset, size);
}

/** Decodes straight into one piece of memory: the caller's, or else a new one. */
export class MemorySink implements Sink {
  private memory: Uint8Array = NOTHING;
  private filled = 0;

  constructor(private readonly into?: Uint8Array) {}

  open(size: number): void {
    const capacity = Math.min(size + addon.bulkSlack, 2 ** 32);
    this.memory = this.into?.subarray(0, capacity) ?? allocate(capacity).fill(0, size);
    this.filled = 0;
  }

  room(): Uint8Array {
    return this.filled === 0 ? this.memory : this.memory.subarray(this.filled);
  }

  commit(count: number): Task<void> {
    this.filled += count;
    return ready(undefined);
  }

  data(): Buffer {
    return startOf(this.memory, this.filled);
  }
}

/** Decodes through a window of bounded size, and hands on each windowful with its offset. */
export class WindowSink implements Sink {
  private window: Buffer = NOTHING;
  protected offset = 0;

  constructor(private readonly write: (bytes: Buffer, offset: number) => Task<void>) {}

  open(size: number): void {
    this.close();
    this.window = borrow(Math.min(size + addon.bulkSlack, STEP_BYTES));
    this.offset = 0;
  }

  room(): Uint8Array {
    return this.window;
  }

  *commit(count: number): Task<void> {
    if (count > 0) yield* this.write(this.window.subarray(0, count), this.offset);
    this.offset += count;
  }

  close(): void {
    giveBack(this.window);
    this.window = NOTHING;
  }
}

/** Fills a user's memory from the main thread, where its transfer can be noticed in time. */
export class CopyingSink extends WindowSink {
  constructor(private readonly into: Uint8Array) {
    super((bytes, offset) => {
      if (into.length < offset + bytes.length) throw transferred('into');
      into.set(bytes, offset);
      return ready(undefined);
    });
  }

  data(): Buffer {
    if (this.into.length < this.offset) throw transferred('into');
    return startOf(this.into, this.offset);
  }
}
