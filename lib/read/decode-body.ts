// The two ways to decode a body: in one native call, or in steps.

import { allocate, giveBack, SMALL_BYTES, STEP_BYTES, tryToBorrow } from '../engine/memory';
import { Pipeline } from '../engine/pipeline';
import { type Limits, laneFor, runJob, threadsFor } from '../engine/pool';
import type { Sink } from '../engine/sinks';
import { isSync, pause, type Task } from '../engine/task';
import { throwIfAborted } from '../errors';
import {
  BLOCK_BYTES,
  decodeJob,
  SELF_COPIED_BYTES,
  type Format,
  type Report,
  Status,
} from '../native';
import type { Body } from './parts';

export interface BodyJob {
  body: Body;
  format: Format;
  sink: Sink;
  limits: Limits;
  /** Hears of each step, with the share of the work that the sink does not show yet. */
  onStep?: (share: number) => void;
}

/** The largest source of a job that is too brief to wait for a pool thread to be free. */
export const MAX_BRIEF_BYTES = 5 * 2 ** 20;

// Roughly: the call that follows is most of the work, but cannot report.
const SHARE_OF_GATHERING = 0.25;

function* gather({ body, limits, onStep }: BodyJob, memory: Buffer): Task<Buffer> {
  for (let done = 0, steps = 1; done < body.size;) {
    const piece = yield* body.readSome(done, STEP_BYTES);
    memory.set(piece, done);
    done += piece.length;
    if (done === body.size || done < steps * STEP_BYTES) continue;
    steps++;
    onStep?.((SHARE_OF_GATHERING * done) / body.size);
    yield* pause();
    throwIfAborted(limits.signal);
  }
  return memory.subarray(0, body.size);
}

/** Leaves the source in the sink's room, uncommitted. It is `tooLarge` above `limit`, or for the sink. */
export function* decodeWhole(job: BodyJob, limit: number): Task<Report> {
  const { body, format, sink, limits } = job;
  const isSmall = body.size <= SELF_COPIED_BYTES;
  const lane = laneFor(isSmall && limit <= MAX_BRIEF_BYTES);
  const turn = lane.enter();
  if (turn) yield turn;
  let borrowed: Buffer | undefined;
  try {
    const view = isSmall || isSync() ? body.view() : body.privateView();
    if (!view && !isSmall) borrowed = tryToBorrow(Math.max(body.size, STEP_BYTES));
    const request = {
      format,
      bytes:
        view ??
        (yield* isSmall ? body.read(0, body.size) : gather(job, borrowed ?? allocate(body.size))),
      statedSize: body.statedSize,
      mayOverwrite: !view && !isSmall,
      limit,
      room: (size: number) => (sink.reserve(size) ? sink.room(size) : undefined),
      threads: threadsFor(limits),
    };
    return yield* runJob(decodeJob, request, limits);
  } finally {
    giveBack(borrowed);
    lane.leave();
  }
}

/** Commits as it goes. `size` is what the body has declared. */
export function* decodeInSteps(
  { body, format, sink, limits, onStep }: BodyJob,
  size: number,
): Task<Report> {
  const { statedSize } = body;
  // About as much input as fills one step's room.
  const stride = Math.max(SMALL_BYTES, Math.floor(STEP_BYTES * Math.min(1, statedSize / size)));
  const pipeline = new Pipeline(limits).startDecoding(format);
  try {
    for (let done = 0; ;) {
      const input = yield* body.readSome(done, Math.min(stride, statedSize - done));
      done += input.length;
      const spare = done === statedSize ? yield* body.read(done, BLOCK_BYTES) : undefined;
      const report = yield* pipeline.feed(input, spare, sink, STEP_BYTES, () => onStep?.(0));
      if (report.status !== Status.ok || report.finished) return report;
    }
  } finally {
    pipeline.close();
  }
}
