// Allocates results, and lends working memory. Fresh memory costs page faults, which can take longer
// than the cipher does, so working memory is kept for the next job.

import { addon } from '../native';

/** The most that one native step reads or writes: a few milliseconds of decoding. */
export const STEP_BYTES = 4 * 2 ** 20;

/** Up to this size, fresh memory is cheap enough. */
export const SMALL_BYTES = 256 * 2 ** 10;

/** The size of the two large buffers that all jobs share: one for a body, and one for its output. */
const LARGE_BYTES = 33 * 2 ** 20;

export const NOTHING = Buffer.alloc(0);

/** A Buffer over the same memory. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Uninitialised, and shared with nothing. Every byte must be written before a user sees it. */
export function allocate(size: number): Buffer {
  const buffer = Buffer.allocUnsafeSlow(size);
  if (size > SMALL_BYTES) addon.prepareMemory(buffer);
  return buffer;
}

/** The first `size` bytes of an allocation. They are copied if that frees much of it. */
export function trim(buffer: Buffer, size: number): Buffer {
  if (size > buffer.length * 0.9) return buffer.fill(0, size).subarray(0, size);
  const exact = allocate(size);
  buffer.copy(exact, 0, 0, size);
  return exact;
}

interface SizeClass {
  size: number;
  maxIdle: number;
  idle: Buffer[];
}

const SIZE_CLASSES: SizeClass[] = [
  { size: SMALL_BYTES, maxIdle: 24, idle: [] },
  // This holds a short stream's input, or a tiny body's output: 1 MiB and a little more.
  { size: 2 ** 20 + SMALL_BYTES, maxIdle: 16, idle: [] },
  // An encoder's output can be a little larger than its input.
  { size: addon.encoderBound(STEP_BYTES), maxIdle: 6, idle: [] },
];

function sizeClassFor(size: number): SizeClass | undefined {
  return SIZE_CLASSES.find((each) => size <= each.size);
}

// One entry for each large buffer that is not lent. The garbage collector may free an idle one.
const idleLarge: (WeakRef<Buffer> | undefined)[] = [undefined, undefined];
const workingMemory = new WeakSet<ArrayBufferLike>();

function allocateWorkingMemory(size: number): Buffer {
  const buffer = allocate(size);
  workingMemory.add(buffer.buffer);
  return buffer;
}

/** Lends at least `size` bytes, which may be up to what one step needs. */
export function borrow(size: number): Buffer {
  const sizeClass = sizeClassFor(size) as SizeClass;
  return sizeClass.idle.pop() ?? allocateWorkingMemory(sizeClass.size);
}

/** Whether a buffer of this size is free to be lent. */
export function canBorrow(size: number): boolean {
  return sizeClassFor(size) !== undefined || (size <= LARGE_BYTES && idleLarge.length > 0);
}

/** Like {@link borrow}, for any size. Gives undefined unless a buffer that large is free. */
export function tryToBorrow(size: number): Buffer | undefined {
  if (!canBorrow(size)) return undefined;
  if (sizeClassFor(size)) return borrow(size);
  return idleLarge.pop()?.deref() ?? allocateWorkingMemory(LARGE_BYTES);
}

/** Ends a loan. Nothing may use the memory afterwards. */
export function giveBack(borrowed: Buffer | undefined): void {
  if (!borrowed) return;
  const sizeClass = sizeClassFor(borrowed.length);
  if (!sizeClass) idleLarge.push(new WeakRef(borrowed));
  else if (sizeClass.idle.length < sizeClass.maxIdle) sizeClass.idle.push(borrowed);
}

/** Whether these bytes lie in borrowed memory, which no user can reach. */
export function isBorrowed(bytes: Uint8Array): boolean {
  return workingMemory.has(bytes.buffer);
}
