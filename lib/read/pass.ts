// One candidate reading of a container, decoded from end to end. The CRC has the last word.

import { STEP_BYTES } from '../engine/memory';
import { threadsFor } from '../engine/pool';
import type { Sink } from '../engine/sinks';
import { isSync, type Task } from '../engine/task';
import { failure, FcrError, throwIfAborted } from '../errors';
import { storedCrc } from '../format/body';
import type { Candidate } from '../format/candidates';
import { type Dialect, type Pins, valuesOf } from '../format/dialect';
import type { Header } from '../format/header';
import { addon, type Report, SLACK_BYTES, Status } from '../native';
import type { DecodeSettings } from '../options';
import { type BodyJob, decodeInSteps, decodeWhole } from './decode-body';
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
  const { bodies } = attempt.arrangement;
  const limit = Math.min(settings.maxOutputBytes, settings.into?.length ?? Infinity);
  // The addon measures a body as it decodes it, but a large one is not worth copying on a guess.
  const isAtHand =
    bodies[0].size <= STEP_BYTES || (!settings.onProgress && bodies[0].view() && (yield* isSync()));
  if (bodies.length === 1 && isAtHand) {
    const result = yield* decodeBodies(
      attempt,
      sinkFor,
      settings,
      Math.min(limit, MAX_WHOLE_BYTES),
    );
    if (result) return result;
  }
  const sizes = yield* measure(attempt, limit, settings);
  if (sizes instanceof Setback) return sizes;
  return (yield* decodeBodies(attempt, sinkFor, settings, sizes)) ?? NO_FIT;
}

/** `sizes` are those that the bodies declare, or a limit for a single one. Nothing, if it is over. */
function* decodeBodies(
  attempt: Attempt,
  sinkFor: SinkFor,
  settings: DecodeSettings,
  sizes: number[] | number,
): Task<Passed | Setback | undefined> {
  const { label, header, arrangement, candidate } = attempt;
  const { onProgress } = settings;
  const total = typeof sizes === 'number' ? undefined : sum(sizes);
  const sink = sinkFor(header, total);
  const reports: Report[] = [];
  let crc = settings.pins.crc;
  try {
    for (const body of arrangement.bodies) {
      const start = sink.filled;
      const size = typeof sizes === 'number' ? undefined : (sizes[reports.length] as number);
      const job: BodyJob = { body, format: candidate.format, sink, limits: settings };
      if (onProgress && total)
        job.onStep = (share) => {
          onProgress(sink.filled + Math.floor(share * (size ?? 0)), total);
        };

      const isWhole = size === undefined || suitsOneCall(job, size, settings);
      const report = yield* isWhole
        ? decodeWhole(job, size ?? (sizes as number))
        : decodeInSteps(job, size);
      if (report.status === Status.tooLarge) return undefined;
      const verdict = judge(label, report, body.crc, { crc });
      if (verdict instanceof FcrError) return new Setback(Reach.failedPass, verdict);
      if (body.unlessPadded && !usedAllSpare(report, body.size - body.statedSize))
        return new Setback(Reach.failedPass, body.unlessPadded);
      if (isWhole) yield* sink.commit(report.produced);
      if (size !== undefined && sink.filled !== start + size) return NO_FIT;
      onProgress?.(sink.filled, total ?? sink.filled);
      crc = verdict;
      reports.push(report);
    }
    return { size: sink.filled, crc: crc as Dialect['crc'], reports };
  } finally {
    sink.close();
  }
}

function suitsOneCall(
  { body, format, sink }: BodyJob,
  size: number,
  settings: DecodeSettings,
): boolean {
  if (size > MAX_WHOLE_BYTES) return false;
  const isWorthIt =
    body.size <= STEP_BYTES ||
    addon.isFasterWhole(format, body.statedSize, size, threadsFor(settings));
  return isWorthIt && sink.reserve(size + SLACK_BYTES);
}

function* declaredSize(body: Body, { format }: Candidate, depth: number): Task<number | undefined> {
  return probe(
    format,
    yield* body.read(0, Math.max(depth, HEAD_BYTES) + 8),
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
  pins: Pins,
): Dialect['crc'] | FcrError {
  if (report.status !== Status.ok) {
    const problem = report.status === Status.truncated ? 'ends too soon' : 'is damaged';
    return failure('corrupt', label, `the data ${problem}`);
  }
  return (
    CRC_FORMS.find(
      (form) => (pins.crc ?? form) === form && storedCrc(report.crc, form) === stored,
    ) ?? failure('corrupt', label, 'the data does not match its CRC')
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
