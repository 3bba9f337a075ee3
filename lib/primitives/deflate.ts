import { type Bytes, checkBytes, checkInteger, checkKey, checkObject } from '../arguments';
import { bareFormat } from '../format/body';
import { AXES } from '../format/dialect';
import { MAX_UINT32 } from '../format/constants';
import { checkLevel, checkOutputLimit, checkThreads, MEMORY_LIMIT } from '../options';
import { encodeBody } from '../write/encode-body';
import { allocate, NOTHING, STEP_BYTES, trim } from '../engine/memory';
import { Pipeline } from '../engine/pipeline';
import { WindowSink } from '../engine/sinks';
import { MemorySource } from '../engine/source';
import { failure } from '../errors';
import { addon, type Format, Status, USE } from '../native';
import { ready, runSync } from '../engine/task';

/** What goes around a deflate stream. */
export type Wrapper = 'zlib' | 'raw' | 'gzip';

/** Options of {@link deflate}. */
export interface DeflateOptions {
  /** `zlib` by default. */
  wrapper?: Wrapper;
  /** 0 to 9; 6 by default. */
  level?: number;
  /** 1 to 64; by default the number of cores, up to 8. The output does not depend on it. */
  threads?: number;
}

/** Options of {@link inflate}. */
export interface InflateOptions {
  /** `zlib` by default. */
  wrapper?: Wrapper;
  /** 1 GiB by default. */
  maxOutputBytes?: number;
}

const LABEL = 'the data';

function formatOf(options: { wrapper?: Wrapper }): Format {
  return bareFormat(
    checkKey('wrapper', checkObject('options', options).wrapper ?? 'zlib', AXES.deflate),
  );
}

/** Compresses in parallel, to one ordinary stream. What would not shrink is stored. */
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

/** Decompresses exactly one stream. Bad data throws an `FcrError`. */
export function inflate(data: Bytes, options: InflateOptions = {}): Buffer {
  const input = checkBytes('data', data);
  const format = formatOf(options);
  const limit = checkOutputLimit(options.maxOutputBytes, MEMORY_LIMIT);
  const pieces: Buffer[] = [];
  const sink = new WindowSink((bytes, offset) => {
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

/** The CRC-32 of zip and gzip. Pass an earlier result as `previous` to go on from it. */
export function crc32(data: Bytes, previous = 0): number {
  return addon.crc32(
    USE,
    checkInteger('previous', previous, 0, MAX_UINT32),
    checkBytes('data', data),
  );
}
