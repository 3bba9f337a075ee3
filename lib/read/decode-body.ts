// Drives a decoder from a body to a sink.

import { failure, type FcrError } from '../errors';
import { addon, type BodyFormat, HAS_LIBDEFLATE, Status } from '../native';
import type { Task } from '../engine/task';
import { storedCrc } from '../format/body';
import { type Dialect, type Pins, valuesOf } from '../format/dialect';
import type { JobSettings } from '../options';
import type { Body } from './parts';
import { transferred } from '../engine/source';
import { SMALL_BYTES, STEP_BYTES } from '../engine/memory';
import { Pipeline, type StepReport } from '../engine/pipeline';
import type { Sink } from '../engine/sinks';

// A bulk inflate is one step, which cannot be cancelled or share its pool thread.
const MAX_BULK_BYTES = 128 * 2 ** 20;

// A body that shrank less than this is nearly all stored blocks, which zlib copies faster than
// libdeflate can have them collected.
const MIN_BULK_SAVING = 0.01;

const CRC_FORMS = valuesOf('crc');

export interface Feeding {
  pipeline: Pipeline;
  sink: Sink;
  maxRoom?: number;
  afterStep?: (report: StepReport) => void;
}

/** Offers `input` until the decoder has taken all of it, or fails. */
export function* feed(input: Uint8Array, last: boolean, feeding: Feeding): Task<StepReport> {
  const { pipeline, sink, maxRoom = STEP_BYTES, afterStep } = feeding;
  for (;;) {
    const roomSize = Math.min(sink.roomSize(), maxRoom);
    const offered = input.length;
    const isAll = offered <= STEP_BYTES;
    const report = yield* pipeline.step(
      isAll ? input : input.subarray(0, STEP_BYTES),
      last && isAll,
      () => sink.room(roomSize),
    );
    if (input.length !== offered) throw transferred('the input');
    if (report.status !== Status.ok) return report;
    const { consumed, produced, finished } = report;
    const drained = consumed === input.length && (produced === 0 || produced < roomSize);
    if (!finished) input = input.subarray(consumed);
    yield* sink.commit(produced);
    afterStep?.(report);
    if (last ? finished : drained) return report;
    if (consumed + produced === 0) return { ...report, status: Status.corrupt };
  }
}

/** Decodes a body that declared `size` bytes. `onAdvance` hears how many are done. */
export function* decodeBody(
  body: Body,
  size: number,
  format: BodyFormat,
  sink: Sink,
  limits: Pick<JobSettings, 'threads' | 'signal'>,
  onAdvance?: (done: number) => void,
): Task<StepReport> {
  const isBulk =
    HAS_LIBDEFLATE &&
    body.size < size * (1 - MIN_BULK_SAVING) &&
    size <= MAX_BULK_BYTES &&
    size + addon.bulkSlack <= sink.roomSize();
  // About as much input as fills one step's room.
  const stride = Math.max(
    SMALL_BYTES,
    Math.floor(STEP_BYTES * Math.min(1, isBulk ? 1 : body.size / size)),
  );

  let consumed = 0;
  let produced = 0;
  const afterStep = (step: StepReport): void => {
    consumed += step.consumed;
    produced += step.produced;
    // A bulk decoder produces nothing until its last step, which is most of the work.
    onAdvance?.(
      Math.min(size, produced || (isBulk ? Math.floor((size * consumed) / body.size / 4) : 0)),
    );
  };

  const pipeline = Pipeline.decoder(format, limits, isBulk ? body.size : 0);
  const feeding = {
    pipeline,
    sink,
    maxRoom: isBulk ? size + addon.bulkSlack : STEP_BYTES,
    afterStep,
  };
  try {
    for (let offset = 0; ;) {
      const input = yield* body.readSome(offset, stride);
      offset += input.length;
      const report = yield* feed(input, offset === body.size, feeding);
      if (report.status !== Status.ok) return report;
      if (report.finished)
        return produced === size ? report : { ...report, status: Status.corrupt };
    }
  } finally {
    pipeline.close();
  }
}

/** The form in which a finished decoder's CRC equals the stored one; else why the body is bad. */
export function judge(
  label: string,
  report: StepReport,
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
