import { checkBytes } from '../arguments';
import { allocate } from '../engine/memory';
import { MemorySource, type ByteSource } from '../engine/byte-source';
import { yieldToEventLoop, ready, type Task } from '../engine/task';
import { throwIfAborted } from '../errors';

/** node:crypto works on the calling thread, and takes a few milliseconds at most over this much. */
export const CHUNK_BYTES = 2 ** 20;

export const INPUT_LABEL = 'the input';

export type Visit = (bytes: Uint8Array) => Task<void>;

/** Hears how many bytes are to come, and returns where to write them. */
export type Output = (size: number) => Task<Visit>;

export function sourcesOf(name: string, content: unknown): ByteSource[] {
  const parts = Array.isArray(content)
    ? Array.from(content, (part, i) => checkBytes(`${name}[${i}]`, part))
    : [checkBytes(name, content)];
  return parts.map((bytes) => new MemorySource(INPUT_LABEL, bytes));
}

/** Lets the event loop turn, and the job be cancelled. */
export function* breathe(signal: AbortSignal | undefined): Task<void> {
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
    for (let offset = 0; offset < source.size; offset += CHUNK_BYTES) {
      const length = Math.min(CHUNK_BYTES, source.size - offset);
      const work = visit(yield* source.read(offset, length));
      if (work) yield* work;
      sincePause += length;
      if (sincePause < CHUNK_BYTES) continue;
      sincePause = 0;
      yield* breathe(signal);
    }
  }
}

/** Gathers what `work` writes into one Buffer. */
export function* collect(work: (output: Output) => Task<void>): Task<Buffer> {
  let bytes: Buffer = Buffer.alloc(0);
  let filled = 0;
  const write: Visit = (chunk) => {
    bytes.set(chunk, filled);
    filled += chunk.length;
    return ready(undefined);
  };
  yield* work((size) => {
    bytes = allocate(size);
    return ready(write);
  });
  return bytes;
}
