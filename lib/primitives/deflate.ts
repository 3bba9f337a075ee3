// The public `deflate`, `inflate` and `crc32`. They run the code that writes and reads a container's
// body, with encryption and the size prefix turned off, so the streams are ordinary ones.

import { type Bytes, checkBytes, checkInteger, checkKey, checkObject } from '../arguments';
import { bareFormat } from '../format/body';
import { AXES } from '../format/dialect';
import { MAX_UINT32 } from '../format/constants';
import { checkLevel, checkOutputLimit, checkThreads, MEMORY_LIMIT } from '../options';
import { encodeBody } from '../write/encode-body';
import { allocate, NOTHING, STEP_BYTES, trim } from '../engine/memory';
import { Pipeline } from '../engine/pipeline';
import { CallbackSink } from '../engine/sinks';
import { MemorySource } from '../engine/byte-source';
import { failure } from '../errors';
import { addon, type BodyFormat, Status, ACCELERATIONS } from '../native';
import { ready, runSync } from '../engine/task';

/** The framing of a deflate stream: `zlib` (RFC 1950), `gzip` (RFC 1952), or `raw` for none. */
export type Wrapper = 'zlib' | 'raw' | 'gzip';

/** Options of {@link deflate}. */
export interface DeflateOptions {
  /** The framing to write. The default is `zlib`. */
  wrapper?: Wrapper;
  /** The compression level, from 0 (store only) to 9 (smallest). The default is 6. */
  level?: number;
  /**
   * How many threads may compress, from 1 to 64. The default is the number of cores, up to 8. The
   * output does not depend on it.
   */
  threads?: number;
}

/** Options of {@link inflate}. */
export interface InflateOptions {
  /** The framing to expect. It is not detected. The default is `zlib`. */
  wrapper?: Wrapper;
  /** The largest result to accept, in bytes. The default is 1 GiB. */
  maxOutputBytes?: number;
}

/** What error messages call the input. */
const LABEL = 'the data';

function formatOf(options: { wrapper?: Wrapper }): BodyFormat {
  return bareFormat(
    checkKey('wrapper', checkObject('options', options).wrapper ?? 'zlib', AXES.deflate),
  );
}

/**
 * Compresses data on several threads, into one stream that any inflater reads. Stretches that would
 * not shrink are stored as they are.
 *
 * @param data - The bytes to compress.
 * @param options - The framing, the level and the number of threads.
 * @returns The compressed stream.
 * @throws `TypeError` or `RangeError` for a bad argument.
 * @example
 * writeFileSync('route.csv.gz', deflate(readFileSync('route.csv'), { wrapper: 'gzip' }));
 */
export function deflate(data: Bytes, options: DeflateOptions = {}): Buffer {
  const source = new MemorySource(LABEL, checkBytes('data', data));
  const format = formatOf(options);
  const settings = { level: checkLevel(options.level), threads: checkThreads(options.threads) };
  const output = allocate(addon.encoderBound(source.size));
  let size = 0;
  runSync(
    encodeBody(source, format, settings, (bytes) => {
      size += bytes.copy(output, size);
      return ready(undefined);
    }),
  );
  return trim(output, size);
}

/**
 * Decompresses exactly one deflate stream.
 *
 * @param data - The whole stream, with nothing after it.
 * @param options - The framing, and a limit on the size of the result.
 * @returns The decompressed bytes.
 * @throws `FcrError` with the reason `truncated` if the stream ends too soon, `corrupt` if it is
 *   damaged or other bytes follow it, or `too-large` if it holds more than `maxOutputBytes`.
 * @throws `TypeError` or `RangeError` for a bad argument.
 * @example
 * const route = inflate(readFileSync('route.csv.gz'), { wrapper: 'gzip' });
 */
export function inflate(data: Bytes, options: InflateOptions = {}): Buffer {
  const input = checkBytes('data', data);
  const format = formatOf(options);
  const limit = checkOutputLimit(options.maxOutputBytes, MEMORY_LIMIT);
  const pieces: Buffer[] = [];
  const sink = new CallbackSink((bytes, offset) => {
    if (offset + bytes.length > limit)
      throw failure('too-large', LABEL, `it holds more than the limit of ${limit} bytes`);
    pieces.push(Buffer.from(bytes));
    return ready(undefined);
  });
  const pipeline = new Pipeline({}).startDecoding(format);
  try {
    const { status } = runSync(
      pipeline.feed(input, NOTHING, sink, Math.min(limit + 1, STEP_BYTES)),
    );
    if (status === Status.truncated) throw failure('truncated', LABEL, 'the stream ends too soon');
    if (status !== Status.ok)
      throw failure('corrupt', LABEL, 'the stream is damaged, or other bytes follow it');
  } finally {
    pipeline.close();
    sink.close();
  }
  return pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
}

/**
 * Computes the CRC-32 that zip and gzip use.
 *
 * @param data - The bytes to check.
 * @param previous - The CRC-32 of the bytes that came before `data`. The default, 0, starts afresh.
 * @returns An unsigned 32-bit integer.
 * @throws `TypeError` or `RangeError` for a bad argument.
 * @example
 * crc32(Buffer.from('123456789')); // 0xcbf43926
 */
export function crc32(data: Bytes, previous = 0): number {
  return addon.crc32(
    ACCELERATIONS,
    checkInteger('previous', previous, 0, MAX_UINT32),
    checkBytes('data', data),
  );
}
