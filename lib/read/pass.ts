// One candidate reading of a container, decoded from end to end. The CRC has the last word.

import { STEP_BYTES } from '../engine/memory';
import { threadsFor } from '../engine/pool';
import { MemorySink, type Sink } from '../engine/sinks';
import { isSync, type Task } from '../engine/task';
import { failure, FcrError, throwIfAborted } from '../errors';
import { storedCrc } from '../format/body';
import type { Candidate } from '../format/candidates';
import { type Dialect, type Pins, valuesOf } from '../format/dialect';
import type { Header } from '../format/header';
import { addon, BLOCK_BYTES, type Report, SELF_COPIED_BYTES, SLACK_BYTES, Status } from '../native';
import type { DecodeSettings } from '../options';
import { type BodyJob, decodeInSteps, decodeWhole, MAX_BRIEF_BYTES } from './decode-body';
import { type Arrangement, type Body, type Part, partsMissing } from './parts';
import { DEEP_DEPTH, HEAD_BYTES, probe, QUICK_DEPTH } from './rank';

// One native call cannot be cancelled, or share its pool thread.
const MAX_WHOLE_BYTES = 128 * 2 ** 20;

const CRC_FORMS = valuesOf('crc');

export interface Attempt {
  label: string;
  header: Header;
  parts: Part[];
  arrangement: Arrangement;
  candidate: Candidate;
}

/** Makes the sink of a pass. `total` is given if it is known. */
export type SinkFor = (header: Header, total?: number) => Sink;

/** What a pass has shown. */
export interface Passed {
  size: number;
  crc: Dialect['crc'];
  /** One for each body. */
  reports: Report[];
}

/** How far a failure got. The furthest is the one to report. */
export const Reach = { noFit: 0, foreignPart: 1, failedPass: 2, tooLarge: 3 };

export class Setback {
  constructor(
    readonly reach: number,
    readonly error?: FcrError,
  ) {}
}

const NO_FIT = new Setback(Reach.noFit);

export function* pass(
  attempt: Attempt,
  sinkFor: SinkFor,
  settings: DecodeSettings,
): Task<Passed | Setback> {
  const { header, arrangement, candidate } = attempt;
  const { 0: body, length } = arrangement.bodies;
  const limit = Math.min(settings.maxOutputBytes, settings.into?.length ?? Infinity);
  const most = length === 1 ? limitUnmeasured(body, settings) : 0;
  if (most > 0) {
    const sink = sinkFor(header);
    try {
      const report = yield* decodeWhole(
        { body, format: candidate.format, sink, limits: settings },
        Math.min(limit, most),
      );
      if (report.status !== Status.tooLarge) {
        const crc = judgeBody(attempt, body, report, settings.pins.crc);
        if (crc instanceof Setback) return crc;
        yield* sink.commit(report.produced);
        settings.onProgress?.(sink.filled, sink.filled);
        return { size: sink.filled, crc, reports: [report] };
      }
    } finally {
      sink.close();
    }
  }

  const sizes = yield* measure(attempt, limit, settings);
  if (sizes instanceof Setback) return sizes;
  const sink = sinkFor(header, sum(sizes));
  try {
    return yield* decodeMeasured(attempt, sizes, sink, settings);
  } finally {
    sink.close();
  }
}

/** The addon measures a body as it decodes it, but a large one is not worth copying on a guess. */
function limitUnmeasured(body: Body, { onProgress }: DecodeSettings): number {
  if (body.size <= SELF_COPIED_BYTES && !isSync()) return MAX_BRIEF_BYTES;
  return body.size <= STEP_BYTES || (isSync() && !onProgress && body.view()) ? MAX_WHOLE_BYTES : 0;
}

function* decodeMeasured(
  attempt: Attempt,
  sizes: number[],
  sink: Sink,
  settings: DecodeSettings,
): Task<Passed | Setback> {
  const { format } = attempt.candidate;
  const total = sum(sizes);
  const reports: Report[] = [];
  let { crc } = settings.pins;
  for (const [i, body] of attempt.arrangement.bodies.entries()) {
    const size = sizes[i] as number;
    const end = sink.filled + size;
    const onStep = (share: number): void =>
      settings.onProgress?.(sink.filled + Math.floor(share * size), total);
    const job = { body, format, sink, limits: settings, onStep };
    const isWhole = suitsOneCall(job, size, settings);
    const report = yield* isWhole ? decodeWhole(job, size) : decodeInSteps(job, size);
    const verdict = judgeBody(attempt, body, report, crc);
    if (verdict instanceof Setback) return verdict;
    if (isWhole) {
      yield* sink.commit(report.produced);
      onStep(0);
    }
    // The file may have changed since it was measured.
    if (sink.filled !== end) return NO_FIT;
    crc = verdict;
    reports.push(report);
  }
  return { size: total, crc: crc as Dialect['crc'], reports };
}

function judgeBody(
  { label }: Attempt,
  body: Body,
  report: Report,
  crc: Pins['crc'],
): Dialect['crc'] | Setback {
  const verdict = judge(label, report, body.crc, crc);
  if (verdict instanceof FcrError) return new Setback(Reach.failedPass, verdict);
  const isShort = body.unlessPadded && !usedAllSpare(report, body.size - body.statedSize);
  return isShort ? new Setback(Reach.failedPass, body.unlessPadded) : verdict;
}

function suitsOneCall(
  { body, format, sink }: BodyJob,
  size: number,
  settings: DecodeSettings,
): boolean {
  if (size > MAX_WHOLE_BYTES) return false;
  const isWatched = settings.signal !== undefined || settings.onProgress !== undefined;
  const isWorthIt =
    body.size <= STEP_BYTES ||
    (!isWatched && sink instanceof MemorySink && body.view() !== undefined) ||
    addon.isFasterWhole(format, body.statedSize, size, threadsFor(settings));
  return isWorthIt && sink.reserve(size + SLACK_BYTES);
}

function* declaredSize(body: Body, { format }: Candidate, depth: number): Task<number | undefined> {
  return probe(
    format,
    yield* body.read(0, Math.max(depth, HEAD_BYTES) + BLOCK_BYTES),
    body.statedSize,
    depth,
  );
}

function* measure(
  attempt: Attempt,
  limit: number,
  { signal }: DecodeSettings,
): Task<number[] | Setback> {
  const { label, arrangement, candidate } = attempt;
  const sizes: number[] = [];
  for (const body of arrangement.bodies) {
    throwIfAborted(signal);
    const size = yield* declaredSize(body, candidate, QUICK_DEPTH);
    // If even the second does not stand alone, this is more likely a sliced set.
    if (size === undefined)
      return sizes.length > 1 ? foreignParts(attempt, [sizes.length + 1]) : NO_FIT;
    sizes.push(size);
  }
  if (sum(sizes) <= limit) return sizes;
  // The wrong chaining can turn a size into noise, so look closer before believing this one.
  if ((yield* declaredSize(arrangement.bodies[0], candidate, DEEP_DEPTH)) === undefined)
    return NO_FIT;
  return new Setback(Reach.tooLarge, tooLarge(label, sum(sizes), limit));
}

function sum(sizes: number[]): number {
  return sizes.reduce((a, b) => a + b, 0);
}

/** The form in which a finished decoder's CRC equals the stored one; else why the body is bad. */
export function judge(
  label: string,
  report: Report,
  stored: number,
  pinned: Pins['crc'],
): Dialect['crc'] | FcrError {
  if (report.status !== Status.ok) {
    const problem = report.status === Status.truncated ? 'ends too soon' : 'is damaged';
    return failure('corrupt', label, `the data ${problem}`);
  }
  return (
    CRC_FORMS.find((form) => (pinned ?? form) === form && storedCrc(report.crc, form) === stored) ??
    failure('corrupt', label, 'the data does not match its CRC')
  );
}

export function usedAllSpare(report: Report, spareSize: number): boolean {
  return report.usedSpare && report.paddingSize === spareSize;
}

export function foreignParts({ label, header }: Attempt, parts: number[]): Setback {
  const detail = '; what was found instead is damaged or belongs to another set';
  return new Setback(Reach.foreignPart, partsMissing(label, parts, header.totalParts, detail));
}

export function tooLarge(label: string, size: number, limit: number): FcrError {
  return failure('too-large', label, `it holds ${size} bytes, more than the limit of ${limit}`);
}
