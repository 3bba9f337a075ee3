// Takes a container through the five stages of decoding:
//
//   1. read-header.ts      ranks the readings of the header
//   2. assemble-parts.ts   makes bodies of the parts
//   3. choose-dialect.ts   finds the candidates that fit the first body
//   4. decode-body.ts      decodes each body
//   5. check-result.ts     compares the CRC, and describes the result
//
// Each of the first three may offer several choices. They are tried, the likeliest first, until one
// passes stage 5. Nearly always that is the very first. A long stream cannot be read twice, so it
// takes the same stages once only, in decode-arriving.ts.

import { asBuffer } from '../engine/memory';
import { type ByteSink, CallbackSink, MemorySink, type Write } from '../engine/sinks';
import { type ByteSource, transferredError } from '../engine/byte-source';
import { isSync, ready, type Task } from '../engine/task';
import { failure, FcrError, throwIfAborted } from '../errors';
import type { Candidate } from '../format/candidates';
import { isCompressed } from '../format/constants';
import type { Dialect } from '../format/dialect';
import type { Header } from '../format/header';
import { BLOCK_BYTES, type Report, Status } from '../native';
import { arrange, type Body } from './assemble-parts';
import {
  type Attempt,
  FailedAttempt,
  FailureStage,
  furthest,
  hasForeignParts,
  NO_FIT,
  tooLarge,
} from './attempt';
import { checkBody, Outcome } from './check-result';
import {
  likeliestHeader,
  nothingFits,
  probe,
  PROBE_BYTES,
  ProbeDepth,
  rankCandidates,
  recentCandidates,
  rememberCandidate,
} from './choose-dialect';
import {
  chooseMethod,
  decodeInOneCall,
  decodeInSteps,
  isTiny,
  chunksOf,
  probeDepthFor,
} from './decode-body';
import type { DecodeSettings, Input, Part } from './input';
import { PartCollector } from './part-collector';
import { rankHeaders, readHead } from './read-header';

/** A damaged or hostile container must not be decoded once for each of many candidates. */
const MAX_FAILED_DECODES = 4;

/** Makes the sink for one attempt. `total` is the size of the output, if it is known yet. */
type SinkFor = (header: Header, total?: number) => ByteSink;

type AttemptResult = Outcome | FailedAttempt;

/** Decodes into a new Buffer, or into the caller's `into`. */
export function* decodeToMemory(input: Input): Task<{ outcome: Outcome; data: Buffer }> {
  const { into } = input.settings;
  if (into && !isSync()) return yield* copyInto(input, into);
  let sink!: MemorySink;
  const outcome = yield* new Search(
    input,
    (_, total) => (sink = new MemorySink(total, into)),
  ).run();
  return { outcome, data: sink.data() };
}

/** Fills a user's memory from the main thread, where its transfer can be noticed in time. */
function* copyInto(input: Input, into: Uint8Array): ReturnType<typeof decodeToMemory> {
  const { length } = into;
  const outcome = yield* decodeToCallback(input, (bytes, offset) => {
    if (into.length !== length) throw transferredError('into');
    into.set(bytes, offset);
    return ready(undefined);
  });
  if (into.length !== length) throw transferredError('into');
  return { outcome, data: asBuffer(into).subarray(0, outcome.info.size) };
}

/** What `write` gets is unverified until this returns. A new attempt starts again at offset 0. */
export function decodeToCallback(
  input: Input,
  write: (bytes: Buffer, offset: number, header: Header) => Task<void>,
): Task<Outcome> {
  const sinkFor: SinkFor = (header) => new CallbackSink((bytes, at) => write(bytes, at, header));
  return new Search(input, sinkFor).run();
}

/** Decodes and checks everything, and keeps nothing. */
export function verifyContainer(input: Input): Task<Outcome> {
  return decodeToCallback(input, () => ready(undefined));
}

/** Decodes a verified container once more, for an output that cannot be taken back. */
export function* decodeAgain(
  verified: Outcome,
  settings: DecodeSettings,
  write: Write,
): Task<void> {
  const { attempt } = verified;
  const result = yield* tryAttempt(attempt, () => new CallbackSink(write), settings);
  if (result instanceof FailedAttempt)
    throw result.error ?? failure('corrupt', attempt.label, 'the data is damaged');
}

/** The header of a container or a part, which is not verified. */
export function* peekHeader(source: ByteSource): Task<Header> {
  return likeliestHeader(yield* readHead(source, PROBE_BYTES));
}

/** Goes through the choices of stages 1 to 3 for one container. */
class Search {
  private failedDecodes = 0;
  /** The files of a complete set, so that another reading of the header need not look for them. */
  private found: { entry: ByteSource; others: ByteSource[] } | undefined;

  constructor(
    private input: Input,
    private readonly sinkFor: SinkFor,
  ) {}

  *run(): Task<Outcome> {
    const { gate, signal, pins, fileType } = this.input.settings;
    throwIfAborted(signal);
    const admitted = gate && (yield* gate(this.input));
    if (admitted) this.input = admitted.input;

    const source = this.input.entry;
    let failed = NO_FIT;
    for (const header of rankHeaders(yield* readHead(source), pins, fileType)) {
      const entry = { source, header };
      const isSplit = header.totalParts > 1;
      const result = yield* isSplit ? this.trySets(entry) : this.tryParts([entry], header);
      if (result instanceof Outcome) {
        rememberCandidate(header.mode, result.attempt.candidate, result.info.dialect);
        if (admitted) result.info.signers = admitted.signers;
        return result;
      }
      failed = furthest(failed, result);
    }
    throw failed.error as FcrError;
  }

  /** Tries each set of files that the entry could belong to. */
  private *trySets(entry: Part): Task<AttemptResult> {
    const finder = this.found
      ? PartCollector.among({ source: this.found.entry, header: entry.header }, this.found.others)
      : this.input.findParts(entry);
    let failed = NO_FIT;
    for (let parts; (parts = yield* finder.nextSet());) {
      const result = yield* this.tryParts(parts, entry.header);
      if (result instanceof Outcome) return result;
      failed = furthest(failed, result);
      if (!couldOtherFilesHelp(result, parts, entry)) {
        const others = parts.map(({ source }) => source);
        this.found = { entry: others[entry.header.part - 1] as ByteSource, others };
        return failed;
      }
    }
    return furthest(failed, new FailedAttempt(FailureStage.noFit, finder.whyIncomplete()));
  }

  /** Tries each arrangement of a complete set. */
  private *tryParts(parts: Part[], header: Header): Task<AttemptResult> {
    const { entry, settings } = this.input;
    const { label } = entry;
    const arrangements = arrange(parts, header, settings.pins);
    if (arrangements instanceof FcrError)
      return new FailedAttempt(FailureStage.noFit, arrangements);

    let failed = NO_FIT;
    for (const arrangement of arrangements) {
      const attemptWith = (candidate: Candidate): Attempt => {
        return { label, header, parts, arrangement, candidate };
      };
      // What worked lately is tried without a search. If it fails, that failure is reported and
      // counted only if the ranking below finds that the candidate fits.
      let tried: Map<Candidate, FailedAttempt> | undefined;
      for (const candidate of recentCandidates(header.mode, settings)) {
        if (this.failedDecodes >= MAX_FAILED_DECODES) break;
        const result = yield* tryAttempt(attemptWith(candidate), this.sinkFor, settings);
        if (result instanceof Outcome) return result;
        (tried ??= new Map()).set(candidate, result);
      }

      const [body] = arrangement.bodies;
      const start = { header, bytes: yield* body.read(0, PROBE_BYTES), size: body.statedSize };
      for (const { candidate } of rankCandidates([start], settings, ProbeDepth.quick)) {
        if (this.failedDecodes >= MAX_FAILED_DECODES) break;
        const result =
          tried?.get(candidate) ??
          (yield* tryAttempt(attemptWith(candidate), this.sinkFor, settings));
        if (result instanceof Outcome) return result;
        if (result.stage === FailureStage.decoded) this.failedDecodes++;
        failed = furthest(failed, result);
      }
    }
    return failed.error
      ? failed
      : new FailedAttempt(FailureStage.noFit, nothingFits(label, header.mode, settings));
  }
}

/** If not, it would be a waste to open the rest of a folder. */
function couldOtherFilesHelp(
  { stage, error }: FailedAttempt,
  [first]: Part[],
  entry: Part,
): boolean {
  if (stage === FailureStage.foreignPart || error?.reason === 'truncated') return true;
  return stage === FailureStage.noFit && first?.header.crc32 !== entry.header.crc32;
}

/** Stages 4 and 5, for one attempt. */
function* tryAttempt(
  attempt: Attempt,
  sinkFor: SinkFor,
  settings: DecodeSettings,
): Task<AttemptResult> {
  const { label, header, arrangement, candidate } = attempt;
  const { bodies, foreignParts } = arrangement;
  if (foreignParts.length > 0) return hasForeignParts(attempt, foreignParts);
  const limit = Math.min(settings.maxOutputBytes, settings.into?.length ?? Infinity);

  if (bodies.length === 1 && isTiny(bodies[0])) {
    const sink = sinkFor(header);
    try {
      const report = yield* decodeInOneCall(
        { format: candidate.format, sink, settings },
        bodies[0],
      );
      if (report.status === Status.ok && report.produced <= limit) {
        const crc = checkBody(label, bodies[0], report, settings.pins.crc);
        if (crc instanceof FcrError) return new FailedAttempt(FailureStage.decoded, crc);
        yield* sink.commit(report.produced);
        settings.onProgress?.(sink.filled, sink.filled);
        return new Outcome(attempt, { size: sink.filled, crc, reports: [report] }, settings.pins);
      }
    } finally {
      sink.close();
    }
  }

  // A tiny body comes here too if it failed, as its output may only have been larger than expected.
  const sizes = yield* declaredSizes(attempt, limit, settings);
  if (sizes instanceof FailedAttempt) return sizes;
  const sink = sinkFor(header, sum(sizes));
  try {
    return yield* decodeBodies(attempt, sizes, sink, settings);
  } finally {
    sink.close();
  }
}

/** The size of each body's output, which must add up to no more than `limit`. */
function* declaredSizes(
  attempt: Attempt,
  limit: number,
  { signal }: DecodeSettings,
): Task<number[] | FailedAttempt> {
  const { label, header, arrangement, candidate } = attempt;
  const { bodies } = arrangement;
  const sizes: number[] = [];
  for (const body of bodies) {
    throwIfAborted(signal);
    const depth = bodies.length === 1 ? probeDepthFor(body) : ProbeDepth.quick;
    const size = yield* declaredSize(body, candidate, depth);
    if (size === undefined) {
      // The first slice of a compressed body starts just as an independent part does.
      const partsThatShowIndependence = isCompressed(header.mode) ? 2 : 1;
      if (sizes.length < partsThatShowIndependence) return NO_FIT;
      return hasForeignParts(attempt, [sizes.length + 1]);
    }
    sizes.push(size);
  }
  if (sum(sizes) <= limit) return sizes;
  // The wrong chaining can turn a size into noise, so look closer before believing this one.
  if ((yield* declaredSize(bodies[0], candidate, ProbeDepth.deep)) === undefined) return NO_FIT;
  return new FailedAttempt(FailureStage.tooLarge, tooLarge(label, sum(sizes), limit));
}

function* declaredSize(body: Body, candidate: Candidate, depth: number): Task<number | undefined> {
  const start = yield* body.read(0, Math.max(depth, PROBE_BYTES) + BLOCK_BYTES);
  return probe(candidate, start, body.statedSize, depth);
}

function* decodeBodies(
  attempt: Attempt,
  sizes: number[],
  sink: ByteSink,
  settings: DecodeSettings,
): Task<AttemptResult> {
  const { label, header, arrangement, candidate } = attempt;
  const total = sum(sizes);
  const reports: Report[] = [];
  let { crc } = settings.pins;
  for (const [i, body] of arrangement.bodies.entries()) {
    const size = sizes[i] as number;
    const end = sink.filled + size;
    const onStep = (share: number): void =>
      settings.onProgress?.(sink.filled + Math.floor(share * size), total);
    const context = { format: candidate.format, sink, settings, onStep };
    const isOneCall = chooseMethod(context, body, header.mode, size) === 'one call';
    const report = yield* isOneCall
      ? decodeInOneCall(context, body, size)
      : decodeInSteps(context, chunksOf(body, size));

    const verdict = checkBody(label, body, report, crc);
    if (verdict instanceof FcrError) return new FailedAttempt(FailureStage.decoded, verdict);
    if (isOneCall) {
      yield* sink.commit(report.produced);
      onStep(0);
    }
    // A file may have changed since its size was read.
    if (sink.filled !== end) return NO_FIT;
    crc = verdict;
    reports.push(report);
  }
  return new Outcome(attempt, { size: total, crc: crc as Dialect['crc'], reports }, settings.pins);
}

function sum(sizes: number[]): number {
  return sizes.reduce((a, b) => a + b, 0);
}
