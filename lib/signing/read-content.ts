// Sources whose bytes cannot change between one pass and the next.
//
// What is in memory, or small, is copied. A large file is not, so the first read of each block
// leaves a tag, which every later read must match. The tag is a GMAC, several times as fast as a
// hash: its key and its values never leave the process, so no writer can aim at a collision.

import { createCipheriv, createSecretKey, type KeyObject, randomBytes } from 'node:crypto';
import { isSharedArrayBuffer } from 'node:util/types';
import { type ByteSource, MemorySource } from '../engine/byte-source';
import { allocate, isBorrowed, NOTHING, SMALL_BYTES } from '../engine/memory';
import { isSync, ready, type Task, yieldToEventLoop } from '../engine/task';
import { throwIfAborted } from '../errors';
import type { JobOptions } from '../options';
import { SigningError } from './errors';

/** node:crypto works on the calling thread, and takes a few milliseconds at most over this much. */
export const CRYPTO_CHUNK_BYTES = 2 ** 20;

export type ChunkHandler = (bytes: Uint8Array) => Task<void>;

/** Lets the event loop turn, and the job be cancelled. */
export function* yieldAndCheckAbort(signal: AbortSignal | undefined): Task<void> {
  yield* yieldToEventLoop();
  throwIfAborted(signal);
}

/** Visits all the bytes in order. A chunk is good only until `visit` ends. */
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

const BLOCK_BYTES = SMALL_BYTES;
const ALWAYS_COPIED_BYTES = 4 * 2 ** 20;
const NONCE = Buffer.alloc(12);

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
    // The edges are small reads, which last. The wanted bytes may not, so they are read last.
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
 * Each result gives the same bytes whenever it is read, or throws. Files are read only once if they
 * fit in `maxHeldBytes` of memory.
 */
export function* snapshotParts(
  sources: ByteSource[],
  { signal, onProgress }: Pick<JobOptions, 'signal' | 'onProgress'>,
  maxHeldBytes = 0,
  hasCallbacks = false,
): Task<ByteSource[]> {
  // No code of the caller's runs until such a job has ended.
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
