// Allocation of results, and reuse of working memory.

import { addon } from '../native';

/** The most that one native step reads or writes: a few milliseconds of decoding. */
export const STEP_BYTES = 4 * 2 ** 20;

/** Below this, fresh memory is cheap enough. */
export const SMALL_BYTES = 256 * 2 ** 10;

const SCRATCH_BYTES = addon.encoderBound(STEP_BYTES);
const MAX_IDLE = 6;
const idle: Buffer[] = [];
const scratchMemory = new WeakSet<ArrayBufferLike>();

/** Uninitialised, and shared with nothing. Every byte must be written before a user sees it. */
export function allocate(size: number): Buffer {
  const buffer = Buffer.allocUnsafeSlow(size);
  if (size > SMALL_BYTES) addon.prepareMemory(buffer);
  return buffer;
}

/** The first `size` bytes of an allocation. Much to spare is worth a copy to give it back. */
export function trim(buffer: Buffer, size: number): Buffer {
  if (size > buffer.length * 0.9) return buffer.fill(0, size).subarray(0, size);
  const exact = allocate(size);
  buffer.copy(exact, 0, 0, size);
  return exact;
}

/** Working memory of at least `size` bytes, up to one step's worth. */
export function borrow(size: number): Buffer {
  if (size <= SMALL_BYTES) return allocate(size);
  const scratch = idle.pop() ?? allocate(SCRATCH_BYTES);
  scratchMemory.add(scratch.buffer);
  return scratch;
}

export function giveBack(scratch: Buffer | undefined): void {
  if (scratch?.length === SCRATCH_BYTES && idle.length < MAX_IDLE) idle.push(scratch);
}

/** Whether these bytes are borrowed, and so out of any user's reach. */
export function isScratch(bytes: Uint8Array): boolean {
  return scratchMemory.has(bytes.buffer);
}
