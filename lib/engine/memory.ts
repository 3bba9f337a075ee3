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

// Enough to decode one file at a time whole: its body and its source. The collector may take them
// back when they are idle.
const LARGE_BYTES = 33 * 2 ** 20;
const largeLoans: (WeakRef<Buffer> | undefined)[] = [undefined, undefined];

export const NOTHING = Buffer.alloc(0);

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Uninitialised, and shared with nothing. Every byte must be written before a user sees it. */
export function allocate(size: number): Buffer {
  const buffer = Buffer.allocUnsafeSlow(size);
  // Its page faults would cost more than the cipher does, and no second thread can share them.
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

/** The same for any size, as long as it fits one of the few large loans and one is free. */
export function tryToBorrow(size: number): Buffer | undefined {
  if (size <= SCRATCH_BYTES) return borrow(size);
  if (size > LARGE_BYTES || largeLoans.length === 0) return undefined;
  return largeLoans.pop()?.deref() ?? allocate(LARGE_BYTES);
}

export function giveBack(scratch: Buffer | undefined): void {
  if (scratch?.length === SCRATCH_BYTES && idle.length < MAX_IDLE) idle.push(scratch);
  if (scratch?.length === LARGE_BYTES) largeLoans.push(new WeakRef(scratch));
}

/** Whether these bytes are borrowed, and so out of any user's reach. */
export function isScratch(bytes: Uint8Array): boolean {
  return scratchMemory.has(bytes.buffer);
}
