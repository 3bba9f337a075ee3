// Decoding to memory, or to nowhere.

import { isUint8Array } from 'node:util/types';
import { checkBytes, overlap, wrongType, wrongValue } from '../arguments';
import { failure, FcrError } from '../errors';
import { ready, runAsync, runSync, type Task } from '../engine/task';
import { likeliestHeader } from './readings';
import { type Outcome, wholePass } from './attempt';
import { type Input, Search } from './search';
import { NO_PINS } from '../format/dialect';
import type { Header } from '../format/header';
import type { Decoded } from './info';
import { type DecodeOptions, type DecodeSettings, decodeSettings, MEMORY_LIMIT } from '../options';
import { PartCollector } from './part-collector';
import { CopyingSink, MemorySink, throughWindow } from '../engine/sinks';
import { MemorySource } from '../engine/source';

const LABEL = 'the input';

/** Only a synchronous job may let the decoder write to the caller's memory. */
export function* decodeToMemory(input: Input, isSync: boolean): Task<Decoded> {
  const { into } = input.settings;
  const sink = into && !isSync ? new CopyingSink(into) : new MemorySink(into);
  try {
    const { info } = yield* new Search(input, () => ready(sink)).run();
    return Object.assign(info, { data: sink.data() });
  } finally {
    if (sink instanceof CopyingSink) sink.close();
  }
}

export function verify(input: Input): Task<Outcome> {
  return throughWindow(
    () => ready(undefined),
    (sink) => new Search(input, () => ready(sink)).run(),
  );
}

/** Decodes a verified container once more, for an output that cannot be taken back. */
export function* replay(
  { attempt }: Outcome,
  settings: DecodeSettings,
  write: (bytes: Buffer) => Task<void>,
): Task<void> {
  const outcome = yield* throughWindow(write, (sink) => wholePass(attempt, sink, settings));
  if (outcome instanceof FcrError) throw outcome;
}

function* decodeBuffers(
  input: Uint8Array | Uint8Array[],
  options: DecodeOptions,
  isSync: boolean,
): Task<Decoded> {
  if (!isUint8Array(input) && !Array.isArray(input)) {
    throw wrongType('input', 'a Buffer or Uint8Array, or an array of them', input);
  }
  const settings = decodeSettings(options, MEMORY_LIMIT);
  const inputs = Array.isArray(input) ? Array.from(input) : [input];
  const sources = inputs.map((bytes, i) => {
    const label = inputs.length === 1 ? LABEL : `input[${i}]`;
    checkBytes(label, bytes);
    if (settings.into && overlap(settings.into, bytes)) {
      throw wrongValue('into', 'apart from the input', 'memory that overlaps it');
    }
    return new MemorySource(label, bytes);
  });
  const [entry] = sources;
  if (!entry) throw wrongValue('input', 'at least one part', 'an empty array');

  const others = () => ready(sources.slice(1).map((source) => () => ready(source)));
  const decoded = yield* decodeToMemory(
    { entry, settings, findParts: (part) => new PartCollector(part, [others]) },
    isSync,
  );
  if (
    decoded.totalParts === 1 &&
    inputs.some((bytes, i) => i > 0 && Buffer.compare(bytes, inputs[0] ?? bytes) !== 0)
  ) {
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
  input: Uint8Array | Uint8Array[],
  options: DecodeOptions = {},
): Promise<Decoded> {
  return runAsync(decodeBuffers(input, options, false));
}

/** {@link decode} on the calling thread. */
export function decodeSync(input: Uint8Array | Uint8Array[], options: DecodeOptions = {}): Decoded {
  return runSync(decodeBuffers(input, options, true));
}

/** Reads the header of a container or a part. It needs no password, and verifies nothing. */
export function inspect(input: Uint8Array): Header {
  return likeliestHeader(LABEL, checkBytes('input', input), input.length, NO_PINS);
}
