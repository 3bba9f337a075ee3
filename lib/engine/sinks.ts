// Where decoded bytes go.

import { addon } from '../native';
import { ready, type Task } from './task';
import { transferred } from './source';
import { allocate, borrow, giveBack, STEP_BYTES } from './memory';

export interface Sink {
  /** Prepares for `size` bytes. A second call, for another dialect, starts afresh. */
  open(size: number): void;
  /** How much the decoder may write next. */
  roomSize(): number;
  /** Where it may write `size` of that. Memory is only taken here. */
  room(size: number): Uint8Array;
  /** The first `count` bytes of that room are written. */
  commit(count: number): Task<void>;
}

const MAX_BUFFER_BYTES = 2 ** 32;

function startOf(memory: Uint8Array, size: number): Buffer {
  return Buffer.from(memory.buffer, memory.byteOffset, size);
}

/** Decodes straight into one piece of memory: the caller's, or else a new one. */
export class MemorySink implements Sink {
  private memory: Uint8Array | undefined;
  private size = 0;
  private filled = 0;

  constructor(private readonly into?: Uint8Array) {}

  open(size: number): void {
    this.memory = this.into;
    this.size = size;
    this.filled = 0;
  }

  roomSize(): number {
    return (
      Math.min(this.size + addon.bulkSlack, this.into?.length ?? MAX_BUFFER_BYTES) - this.filled
    );
  }

  room(size: number): Uint8Array {
    this.memory ??= allocate(this.roomSize()).fill(0, this.size);
    return size === this.memory.length
      ? this.memory
      : this.memory.subarray(this.filled, this.filled + size);
  }

  commit(count: number): Task<void> {
    this.filled += count;
    return ready(undefined);
  }

  data(): Buffer {
    return startOf(this.memory as Uint8Array, this.filled);
  }
}

/** Decodes through a window of bounded size, and hands on each windowful with its offset. */
export class WindowSink implements Sink {
  private window: Buffer | undefined;
  private windowSize = 0;
  protected offset = 0;

  constructor(private readonly write: (bytes: Buffer, offset: number) => Task<void>) {}

  open(size: number): void {
    this.close();
    this.windowSize = Math.min(size + addon.bulkSlack, STEP_BYTES);
    this.offset = 0;
  }

  roomSize(): number {
    return this.windowSize;
  }

  room(size: number): Buffer {
    return (this.window ??= borrow(this.windowSize)).subarray(0, size);
  }

  *commit(count: number): Task<void> {
    if (count > 0) yield* this.write(this.room(count), this.offset);
    this.offset += count;
  }

  close(): void {
    giveBack(this.window);
    this.window = undefined;
  }
}

/** Lends `work` a {@link WindowSink}, and gives its memory back afterwards. */
export function* throughWindow<T>(
  write: (bytes: Buffer, offset: number) => Task<void>,
  work: (sink: Sink) => Task<T>,
): Task<T> {
  const sink = new WindowSink(write);
  try {
    return yield* work(sink);
  } finally {
    sink.close();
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
