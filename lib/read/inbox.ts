// Turns the chunks that are written to a stream into bytes that a task can pull. Chunks are copied
// into one buffer, because a writer may reuse its own once it has been called back, and because a
// pool thread may not read memory that a user holds.

import { borrow, giveBack, NOTHING } from '../engine/memory';
import { transferredError } from '../engine/byte-source';
import type { Task } from '../engine/task';
import type { ForwardReader } from './concatenated-parts';

type WriteCallback = (error?: Error) => void;

export class Inbox implements ForwardReader {
  private memory: Buffer | undefined;
  /** Memory that has all been read, but that the decoder may still be working on. */
  private retired: Buffer | undefined;
  /** The unread bytes lie between these offsets. */
  private start = 0;
  private end = 0;
  /** How many unread bytes peek() is waiting for. */
  private wanted = 0;
  private readAheadBytes: (() => number) | undefined;
  /** The write that has not been called back. Its chunk is undefined at the end of the input. */
  private write:
    { chunk: Buffer | undefined; size: number; copied: number; done: WriteCallback } | undefined;

  /** `until` waits for a condition, which its owner must test again after each offer(). */
  constructor(private readonly until: (condition: () => boolean) => Task<void>) {}

  /** Takes a chunk, or undefined for the end. `done` is called when another chunk is wanted. */
  offer(chunk: Buffer | undefined, done: WriteCallback): void {
    this.write = { chunk, size: chunk?.length ?? 0, copied: 0, done };
    this.copyIn();
  }

  /** From now on, takes up to `size()` bytes before they are asked for, while the decoder works. */
  readAhead(size: () => number): void {
    this.readAheadBytes = size;
  }

  *peek(least: number): Task<Buffer> {
    this.wanted = least;
    // The bytes that were given out before are no longer in use, so they may be moved.
    giveBack(this.retired);
    this.retired = undefined;
    if (this.memory) this.makeRoom(this.memory);
    this.copyIn();
    yield* this.until(() => this.end - this.start >= least || this.hasEnded());
    this.wanted = 0;
    return this.memory?.subarray(this.start, this.end) ?? NOTHING;
  }

  skip(count: number): void {
    this.start += count;
    if (!this.readAheadBytes || count === 0 || this.start < this.end) return;
    // Input goes on arriving, into other memory, while the decoder works on these bytes.
    [this.retired, this.memory, this.start, this.end] = [this.memory, undefined, 0, 0];
    this.copyIn();
  }

  isWriterWaiting(): boolean {
    return this.write !== undefined;
  }

  /** Calls back the write that is waiting. */
  answer(error?: Error): void {
    const { write } = this;
    this.write = undefined;
    write?.done(error);
  }

  /** Gives back the memory. A write that comes later is not read. */
  close(): void {
    giveBack(this.memory);
    giveBack(this.retired);
    this.memory = this.retired = this.readAheadBytes = undefined;
    this.wanted = 0;
  }

  hasEnded(): boolean {
    return this.write !== undefined && this.write.chunk === undefined;
  }

  /** How many unread bytes to hold. */
  private target(): number {
    return Math.max(this.wanted, this.readAheadBytes?.() ?? 0);
  }

  private makeRoom(memory: Buffer): void {
    const unread = this.end - this.start;
    const target = this.target();
    // Moving many bytes for the sake of a short read would make a set of small parts slow.
    if (this.start + target <= memory.length || unread >= Math.max(this.wanted, this.start)) return;
    this.memory = target > memory.length ? borrow(target) : memory;
    memory.copy(this.memory, 0, this.start, this.end);
    if (this.memory !== memory) giveBack(memory);
    [this.start, this.end] = [0, unread];
  }

  private copyIn(): void {
    const { write } = this;
    const target = this.target();
    if (!write?.chunk || target === 0) return;
    if (write.chunk.length !== write.size) {
      this.answer(transferredError('a chunk'));
      return;
    }
    const count = write.chunk.copy((this.memory ??= borrow(target)), this.end, write.copied);
    write.copied += count;
    this.end += count;
    if (write.copied === write.size && this.end - this.start < target) this.answer();
  }
}
