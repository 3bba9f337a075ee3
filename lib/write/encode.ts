// The public functions that encode into memory. files/create.ts encodes to disk.

import { type Bytes, checkBytes, checkObject } from '../arguments';
import { ready, runAsync, runSync, type Task } from '../engine/task';
import {
  type EncodeOptions,
  type EncodeSettings,
  encodeSettings,
  type WithBytes,
} from '../options';
import { allocate, trim } from '../engine/memory';
import { MemorySource } from '../engine/byte-source';
import { ENCODE_CHANNEL, traced } from '../engine/tracing';
import { ContainerEncoder } from './container';

type EncodeBufferOptions = WithBytes<EncodeOptions> & {
  /** The name to store for the original file, without a path. */
  name: string;
};

type EncodePartsOptions = EncodeBufferOptions & {
  /** The most that a part may hold, header included, in units of 1024 bytes. 0 means no split. */
  partSizeKb: number;
};

function* encodeBuffers(
  data: Bytes,
  options: EncodeBufferOptions & { partSizeKb?: number },
  isSplit: boolean,
): Task<Buffer[]> {
  const original = new MemorySource('the data', checkBytes('data', data));
  const { name, partSizeKb } = checkObject('options', options);
  const settings = encodeSettings(options, name, isSplit ? partSizeKb : 0);
  const start = { input: 'buffer', inputSize: original.size } as const;
  const task = encodeToMemory(original, settings);
  return (yield* traced(ENCODE_CHANNEL, start, task, ({ encoder }) => encoder.summary())).parts;
}

function* encodeToMemory(
  original: MemorySource,
  settings: EncodeSettings,
): Task<{ encoder: ContainerEncoder; parts: Buffer[] }> {
  const encoder = new ContainerEncoder(original, settings);
  const parts: { buffer: Buffer; size: number }[] = [];
  let current: (typeof parts)[number];
  const headers = yield* encoder.write({
    begin(_, maxSize) {
      parts.push((current = { buffer: allocate(maxSize), size: 0 }));
      return ready(undefined);
    },
    write(bytes, position) {
      current.size = position + bytes.copy(current.buffer, position);
      return ready(undefined);
    },
  });
  const finished = parts.map(({ buffer, size }, i) => {
    headers[i]?.copy(buffer);
    return trim(buffer, size);
  });
  return { encoder, parts: finished };
}

function* encodeWhole(data: Bytes, options: EncodeBufferOptions): Task<Buffer> {
  return (yield* encodeBuffers(data, options, false))[0] as Buffer;
}

/**
 * Encodes bytes into a container in memory. All but tiny jobs run on the thread pool.
 *
 * @param data - The contents of the original file, under 4 GiB. Leave them unchanged until the
 * promise settles.
 * @param options - `name` is required. By default the container is compressed, encrypted with the
 * vendor's default password, of file type 500, and dated now.
 * @returns The container.
 * @throws An `FcrError` with the reason `too-large` beyond the format's limits. A bad argument
 * gives a TypeError or a RangeError, and `signal` an `AbortError`.
 * @example
 * const container = await encode(readFileSync('charts.zip'), { name: 'charts.zip' });
 */
export function encode(data: Bytes, options: EncodeBufferOptions): Promise<Buffer> {
  return runAsync(encodeWhole(data, options));
}

/**
 * Like {@link encode}, but blocks until it is done.
 *
 * @param data - The contents of the original file, under 4 GiB.
 * @param options - `name` is required. The defaults are those of {@link encode}.
 * @returns The container.
 * @throws As {@link encode} does.
 * @example
 * const container = encodeSync(Buffer.from('hello'), { name: 'hello.txt', mode: Mode.Plain });
 */
export function encodeSync(data: Bytes, options: EncodeBufferOptions): Buffer {
  return runSync(encodeWhole(data, options));
}

/**
 * Like {@link encode}, but makes a split set.
 *
 * @param data - The contents of the original file, under 4 GiB.
 * @param options - `name` and `partSizeKb` are required. The defaults are those of {@link encode}.
 * @returns The parts, in order.
 * @throws As {@link encode} does. Needing over 65,535 parts gives the reason `too-large`, and a
 * part size that the header would fill gives a RangeError.
 * @example
 * const parts = await encodeParts(data, { name: 'charts.zip', partSizeKb: 1024 });
 */
export function encodeParts(data: Bytes, options: EncodePartsOptions): Promise<Buffer[]> {
  return runAsync(encodeBuffers(data, options, true));
}

/**
 * Like {@link encodeParts}, but blocks until it is done.
 *
 * @param data - The contents of the original file, under 4 GiB.
 * @param options - `name` and `partSizeKb` are required. The defaults are those of {@link encode}.
 * @returns The parts, in order.
 * @throws As {@link encodeParts} does.
 * @example
 * const parts = encodePartsSync(data, { name: 'charts.zip', partSizeKb: 1024 });
 */
export function encodePartsSync(data: Bytes, options: EncodePartsOptions): Buffer[] {
  return runSync(encodeBuffers(data, options, true));
}
