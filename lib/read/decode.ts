// Decoding to memory, or through a function.

import { type Bytes, checkBytes, isBytes, overlap, wrongType, wrongValue } from '../arguments';
import { asBuffer } from '../engine/memory';
import { MemorySink, WindowSink, type Write } from '../engine/sinks';
import { MemorySource, transferred } from '../engine/source';
import { isSync, ready, runAsync, runSync, type Task } from '../engine/task';
import { failure } from '../errors';
import { NO_PINS } from '../format/dialect';
import { type Header, likeliestHeader } from '../format/header';
import {
  type DecodeOptions,
  type DecodeSettings,
  decodeSettings,
  MEMORY_LIMIT,
  type WithBytes,
} from '../options';
import type { Decoded } from './info';
import type { Outcome } from './outcome';
import { PartCollector } from './part-collector';
import { pass, Setback } from './pass';
import { type Input, Search } from './search';

const LABEL = 'the input';

/** What `write` gets is unverified until this returns. A new attempt starts again at offset 0. */
export function decodeThrough(
  input: Input,
  write: (...piece: [...Parameters<Write>, header: Header]) => Task<void>,
): Task<Outcome> {
  return new Search(
    input,
    (header) => new WindowSink((bytes, offset) => write(bytes, offset, header)),
  ).run();
}

export function verify(input: Input): Task<Outcome> {
  return decodeThrough(input, () => ready(undefined));
}

/** Decodes a verified container once more, for an output that cannot be taken back. */
export function* replay({ attempt }: Outcome, settings: DecodeSettings, write: Write): Task<void> {
  const result = yield* pass(attempt, () => new WindowSink(write), settings);
  if (result instanceof Setback)
    throw result.error ?? failure('corrupt', attempt.label, 'the data is damaged');
}

/** Fills a user's memory from the main thread, where its transfer can be noticed in time. */
function* copyInto(input: Input, into: Uint8Array): Task<Decoded> {
  const { length } = into;
  const { info } = yield* decodeThrough(input, (bytes, offset) => {
    if (into.length !== length) throw transferred('into');
    into.set(bytes, offset);
    return ready(undefined);
  });
  if (into.length !== length) throw transferred('into');
  return Object.assign(info, { data: asBuffer(into).subarray(0, info.size) });
}

export function* decodeToMemory(input: Input): Task<Decoded> {
  const { into } = input.settings;
  if (into && !isSync()) return yield* copyInto(input, into);
  let sink!: MemorySink;
  const { info } = yield* new Search(
    input,
    (_, total) => (sink = new MemorySink(total, into)),
  ).run();
  return Object.assign(info, { data: sink.data() });
}

function* decodeBuffers(input: Bytes | Bytes[], options: WithBytes<DecodeOptions>): Task<Decoded> {
  if (!isBytes(input) && !Array.isArray(input)) {
    throw wrongType('input', 'a Buffer, Uint8Array or ArrayBuffer, or an array of them', input);
  }
  const settings = decodeSettings(options, MEMORY_LIMIT);
  const inputs = Array.isArray(input) ? [...input] : [input];
  const sources = inputs.map((given, i) => {
    const label = inputs.length === 1 ? LABEL : `input[${i}]`;
    const bytes = checkBytes(label, given);
    if (settings.into && overlap(settings.into, bytes)) {
      throw wrongValue('into', 'apart from the input', 'memory that overlaps it');
    }
    return new MemorySource(label, bytes);
  });
  const entry = sources.shift();
  if (!entry) throw wrongValue('input', 'at least one part', 'an empty array');

  const decoded = yield* decodeToMemory({
    entry,
    settings,
    findParts: (part) => PartCollector.among(part, sources),
  });
  if (decoded.totalParts === 1 && sources.some((other) => !other.view().equals(entry.view()))) {
    throw failure(
      'bad-header',
      entry.label,
      'its header calls it a whole container, but other inputs came with it',
    );
  }
  return decoded;
}

/** Decodes a container, or the parts of one in any order, off the event loop. */
export function decode(
  input: Bytes | Bytes[],
  options: WithBytes<DecodeOptions> = {},
): Promise<Decoded> {
  return runAsync(decodeBuffers(input, options));
}

/** {@link decode} on the calling thread. */
export function decodeSync(
  input: Bytes | Bytes[],
  options: WithBytes<DecodeOptions> = {},
): Decoded {
  return runSync(decodeBuffers(input, options));
}

/** Reads the header of a container or a part. It needs no password, and verifies nothing. */
export function inspect(input: Bytes): Header {
  const bytes = checkBytes('input', input);
  return likeliestHeader(LABEL, bytes, bytes.length, NO_PINS);
}
