// The public functions that read a container from memory: decode(), decodeSync() and inspect().

import { type Bytes, checkBytes, isBytes, overlap, wrongType, wrongValue } from '../arguments';
import { asBuffer } from '../engine/memory';
import { MemorySource } from '../engine/byte-source';
import { runAsync, runSync, type Task } from '../engine/task';
import { DECODE_CHANNEL, traced } from '../engine/tracing';
import { failure } from '../errors';
import type { Header } from '../format/header';
import { type DecodeOptions, MEMORY_LIMIT, type WithBytes } from '../options';
import type { Outcome } from './check-result';
import { likeliestHeader } from './choose-dialect';
import { decodeToMemory } from './decode-container';
import type { Decoded } from './info';
import { decodeSettings, type Part } from './input';
import { PartCollector } from './part-collector';

const LABEL = 'the input';

/**
 * Decodes a container that is in memory. The body is decoded on the thread pool, and the dialect is
 * detected.
 *
 * @param input - The container, or an array of the parts of a split set in any order.
 * @param options - The password, limits and other settings. None is required.
 * @returns The original file as `data`, with what the header says of it. It has passed its CRC.
 * @throws {@link FcrError} if the input is no container, is damaged or incomplete, needs another
 * password, or holds more than `maxOutputBytes` (1 GiB by default).
 * @throws TypeError or RangeError for a wrong argument, and an `AbortError` if `signal` aborts.
 * @example
 * const { name, data } = await decode(await readFile('update.ngte'));
 */
export function decode(
  input: Bytes | Bytes[],
  options: WithBytes<DecodeOptions> = {},
): Promise<Decoded> {
  return runAsync(decodeBuffers(input, options));
}

/**
 * Does what {@link decode} does, on the calling thread. It is the faster for small files.
 *
 * @param input - The container, or an array of the parts of a split set in any order.
 * @param options - As for {@link decode}.
 * @throws {@link FcrError}, TypeError or RangeError, as {@link decode} rejects.
 * @example
 * const { data } = decodeSync(readFileSync('update.ngte'), { password: 'secret' });
 */
export function decodeSync(
  input: Bytes | Bytes[],
  options: WithBytes<DecodeOptions> = {},
): Decoded {
  return runSync(decodeBuffers(input, options));
}

/**
 * Reads a header. It needs no password, and verifies nothing.
 *
 * @param input - A container or one of its parts. Its first bytes are enough, but where a header can
 * be read in several ways, the whole file settles it more surely.
 * @throws {@link FcrError} if the input does not start with a valid header.
 * @example
 * const { name, part, totalParts } = inspect(readFileSync('update.ngte'));
 */
export function inspect(input: Bytes): Header {
  const bytes = asBuffer(checkBytes('input', input));
  return likeliestHeader({ label: LABEL, bytes, fileSize: bytes.length });
}

function* decodeBuffers(input: Bytes | Bytes[], options: WithBytes<DecodeOptions>): Task<Decoded> {
  if (!isBytes(input) && !Array.isArray(input)) {
    throw wrongType('input', 'a Buffer, Uint8Array or ArrayBuffer, or an array of them', input);
  }
  const settings = decodeSettings(options, MEMORY_LIMIT);
  const inputs = Array.isArray(input) ? [...input] : [input];
  let inputSize = 0;
  const sources = inputs.map((given, i) => {
    const label = inputs.length === 1 ? LABEL : `input[${i}]`;
    const bytes = checkBytes(label, given);
    if (settings.into && overlap(settings.into, bytes)) {
      throw wrongValue('into', 'apart from the input', 'memory that overlaps it');
    }
    inputSize += bytes.length;
    return new MemorySource(label, bytes);
  });
  const entry = sources.shift();
  if (!entry) throw wrongValue('input', 'at least one part', 'an empty array');

  const findParts = (part: Part): PartCollector => PartCollector.among(part, sources);
  const task = decodeToMemory({ entry, settings, findParts });
  const { outcome, data } = yield* traced(
    DECODE_CHANNEL,
    { input: 'buffer', inputSize },
    sources.length === 0 ? task : refusingStrays(task, entry, sources),
    (result) => result.outcome.summary(),
  );
  return outcome.withData(data);
}

/** A first part whose count of parts is damaged must not pass for the whole set. */
function* refusingStrays<T extends { outcome: Outcome }>(
  task: Task<T>,
  entry: MemorySource,
  others: MemorySource[],
): Task<T> {
  const result = yield* task;
  const isWhole = result.outcome.header.totalParts === 1;
  if (isWhole && others.some((other) => !other.view().equals(entry.view()))) {
    const problem = 'its header calls it a whole container, but other inputs came with it';
    throw failure('bad-header', entry.label, problem);
  }
  return result;
}
