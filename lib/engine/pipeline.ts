// A native encoder or decoder that advances in steps, for what is not in memory all at once.

import { addon, checked, type Format, type NativePipeline, type Report, Status } from '../native';
import { borrow, giveBack, isScratch, STEP_BYTES } from './memory';
import { type Limits, laneFor, runJob, threadsFor } from './pool';
import type { Sink } from './sinks';
import { transferred } from './source';
import { isSync, type Task } from './task';

// Native objects are reused because Node finalises none until the event loop turns.
const MAX_IDLE = 16;
const idle: NativePipeline[] = [];

export class Pipeline {
  private readonly native = idle.pop() ?? new addon.Pipeline();
  private readonly job = this.native.step.bind(this.native);

  constructor(private readonly limits: Limits) {}

  startDecoding(format: Format): this {
    checked(this.native.openDecoder(format));
    return this;
  }

  startEncoding(format: Format, level: number, sourceSize: number): this {
    checked(this.native.openEncoder(format, level, sourceSize));
    return this;
  }

  /** `input` is at most STEP_BYTES. A `spare` marks it as the last. `room` gives the output. */
  *step(input: Uint8Array, spare: Uint8Array | undefined, room: () => Uint8Array): Task<Report> {
    const size = input.length;
    const lane = laneFor();
    const turn = lane.enter();
    if (turn) yield turn;
    let copy: Buffer | undefined;
    try {
      if (input.length !== size) throw transferred('the input');
      // A user could transfer and free their own memory under a pool thread, so that gets a copy.
      if (!isSync() && !isScratch(input)) {
        copy = borrow(STEP_BYTES);
        if (size > 0) copy.set(input);
      }
      const request = {
        input: copy?.subarray(0, size) ?? input,
        spare,
        output: room(),
        threads: threadsFor(this.limits),
      };
      return yield* runJob(this.job, request, this.limits);
    } finally {
      giveBack(copy);
      lane.leave();
    }
  }

  /** Offers `input` until the decoder has taken all of it, or fails. */
  *feed(
    input: Uint8Array,
    spare: Uint8Array | undefined,
    sink: Sink,
    roomSize: number,
    afterStep?: () => void,
  ): Task<Report> {
    for (;;) {
      const offered = input.length;
      const isAll = offered <= STEP_BYTES;
      const report = yield* this.step(
        input.subarray(0, STEP_BYTES),
        isAll ? spare : undefined,
        () => sink.room(roomSize),
      );
      const { status, consumed, produced, finished } = report;
      if (input.length !== offered) throw transferred('the input');
      if (status !== Status.ok) return report;
      input = input.subarray(consumed);
      if (produced > 0 || finished) yield* sink.commit(produced);
      afterStep?.();
      if (spare ? finished : consumed === offered && produced < roomSize) return report;
      if (consumed + produced === 0) return { ...report, status: Status.corrupt };
    }
  }

  couldEnd(spare: Uint8Array): boolean {
    return this.native.couldEnd(spare);
  }

  close(): void {
    this.native.close();
    if (idle.length < MAX_IDLE) idle.push(this.native);
  }
}
