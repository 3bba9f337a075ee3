// Reads the content that is hashed, encrypted or decrypted. `eachChunk` does so without blocking the
// event loop. `snapshotParts` makes sure that a second pass sees the same bytes as the first, so that
// nobody can swap a file between the check of its signature and its use.

import { createCipheriv, createSecretKey, type KeyObject, randomBytes } from 'node:crypto';
import { isSharedArrayBuffer } from 'node:util/types';
import { type ByteSource, MemorySource } from '../engine/byte-source';
import { allocate, isBorrowed, NOTHING, SMALL_BYTES } from '../engine/memory';
import { isSync, ready, type Task, yieldToEventLoop } from '../engine/task';
import { throwIfAborted } from '../errors';
import type { JobOptions } from '../options';
import { SigningError } from './errors';

/**
 * node:crypto blocks the event loop, so it gets at most this much at once: a few milliseconds of
 * work.
 */
export const CRYPTO_CHUNK_BYTES = 2 ** 20;

/** Takes the next bytes of some content. They are valid only until its task ends. */
export type ChunkHandler = (bytes: Uint8Array) => Task<void>;

/** Lets other work run on the event loop, and then throws if `signal` has been aborted. */
export function* yieldAndCheckAbort(signal: AbortSignal | undefined): Task<void> {
  yield* yieldToEventLoop();
  throwIfAborted(signal);
}

/** Calls `visit` with all the bytes, in order. A chunk is valid only until `visit` ends. */
export function* eachChunk(
  sources: ByteSource[],
  signal: AbortSignal | undefined,
  visit: (chunk: Uint8Array) => Task<void> | undefined,
): Task<void> {
  throwIfAborted(signal);
  let sincePause = 0;
  for (const source of sources) {
    for (let offset = 0; offset < source.size; offset += CRYPTO_CHUNK_BYTES) {
      const length = Math.min(CRYPTO_CHUNK_BYTES, source.size - offset);
      const work = visit(yield* source.read(offset, length));
      if (work) yield* work;
      sincePause += length;
      if (sincePause < CRYPTO_CHUNK_BYTES) continue;
      sincePause = 0;
      yield* yieldAndCheckAbort(signal);
    }
  }
}

/** A large file is checked for changes in blocks of this size. */
const BLOCK_BYTES = SMALL_BYTES;
/** Files of up to this size in total are copied into memory, whatever the caller allows. */
const ALWAYS_COPIED_BYTES = 4 * 2 ** 20;
const NONCE = Buffer.alloc(12);

/**
 * Reads a file that is too large to copy, and throws if a block differs from when it was first
 * read.
 *
 * The first read of each block records a tag, which every later read must match. The tag is a GMAC,
 * which is several times as fast as a hash. Its key and its values never leave the process, so
 * whoever writes to the file cannot aim at a collision.
 */
class ChangeDetectingSource implements ByteSource {
  readonly label: string;
  readonly size: number;
  private readonly tags: (string | undefined)[] = [];

  constructor(
    private readonly source: ByteSource,
    private readonly key: KeyObject,
  ) {
    this.label = source.label;
    this.size = source.size;
  }

  *read(offset: number, length: number): Task<Uint8Array> {
    const end = offset + length;
    const blockStart = offset - (offset % BLOCK_BYTES);
    const blockEnd = Math.min(this.size, Math.ceil(end / BLOCK_BYTES) * BLOCK_BYTES);
    // A tag covers a whole block, so the rest of the first and last blocks is read too. A small read
    // stays valid, but a large one may be overwritten by the next, so the wanted bytes come last.
    const before = yield* this.readRange(blockStart, offset);
    const after = yield* this.readRange(end, blockEnd);
    const bytes = yield* this.readRange(offset, end);
    const wanted = isBorrowed(bytes) ? bytes : Buffer.from(bytes);

    for (let start = blockStart; start < blockEnd; start += BLOCK_BYTES) {
      const mac = createCipheriv('aes-128-gcm', this.key, NONCE);
      if (start === blockStart) mac.setAAD(before);
      mac.setAAD(wanted.subarray(Math.max(0, start - offset), start + BLOCK_BYTES - offset));
      if (start + BLOCK_BYTES >= blockEnd) mac.setAAD(after);
      mac.final();
      const tag = mac.getAuthTag().toString('latin1');
      if ((this.tags[start / BLOCK_BYTES] ??= tag) !== tag)
        throw new SigningError('altered', this.label, 'it was altered while it was being read');
    }
    return wanted;
  }

  private readRange(start: number, end: number): Task<Uint8Array> {
    return start === end ? ready(NOTHING) : this.source.read(start, end - start);
  }
}

function* copyOf(source: ByteSource, signal: AbortSignal | undefined): Task<ByteSource> {
  const copy = allocate(source.size);
  let filled = 0;
  yield* eachChunk([source], signal, (chunk) => {
    copy.set(chunk, filled);
    filled += chunk.length;
    return undefined;
  });
  return new MemorySource(source.label, copy, true);
}

function isUnsharedMemory(source: ByteSource): boolean {
  return source instanceof MemorySource && !isSharedArrayBuffer(source.view().buffer);
}

/**
 * Returns a `ByteSource` for each of `sources` that gives the same bytes whenever it is read, or
 * else throws a `SigningError` with the reason `altered`. What is in memory, or small, is copied.
 *
 * @param maxHeldBytes Files that fit in this much memory are copied too, and so are read only once.
 * @param hasCallbacks Whether other code of the caller's, such as `approve`, runs between the
 *   passes.
 */
export function* snapshotParts(
  sources: ByteSource[],
  { signal, onProgress }: Pick<JobOptions, 'signal' | 'onProgress'>,
  maxHeldBytes = 0,
  hasCallbacks = false,
): Task<ByteSource[]> {
  // In a synchronous call without callbacks, nothing can change the caller's memory meanwhile.
  if (!signal && !onProgress && !hasCallbacks && sources.every(isUnsharedMemory) && isSync())
    return sources;

  const total = sources.reduce((sum, { size }) => sum + size, 0);
  const mayHold = total <= Math.max(ALWAYS_COPIED_BYTES, maxHeldBytes);
  const results: ByteSource[] = [];
  let key: KeyObject | undefined;
  for (const source of sources) {
    results.push(
      mayHold || source instanceof MemorySource
        ? yield* copyOf(source, signal)
        : new ChangeDetectingSource(source, (key ??= createSecretKey(randomBytes(16)))),
    );
  }
  return results;
}
