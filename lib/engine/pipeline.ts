// One native encoder or decoder, whose steps run on the calling thread or on the pool.

import { throwIfAborted } from '../errors';
import { addon, type BodyFormat, checked, type NativePipeline, type StepResults } from '../native';
import { perform, type Task } from './task';
import type { JobOptions } from '../options';
import { transferred } from './source';
import { borrow, giveBack, isScratch, STEP_BYTES } from './memory';
import { defaultThreads, endTurn, takeTurn } from './pool';

export interface StepReport {
  status: number;
  consumed: number;
  produced: number;
  finished: boolean;
  crc: number;
  /** A bit for each `Padding` that a finished body's tail fits. */
  paddingFits: number;
}

type Limits = Pick<JobOptions, 'threads' | 'signal'>;

// Native objects are reused because Node finalises none until the event loop turns.
const MAX_IDLE = 16;
const idle: NativePipeline[] = [];

// The addon fills this just before it returns or calls back, so all steps can share it.
const results = new Float64Array(5) as StepResults;

function report(status: number): StepReport {
  const { 0: consumed, 1: produced, 2: finished, 3: crc, 4: paddingFits } = results;
  return { status, consumed, produced, finished: finished === 1, crc, paddingFits };
}

export class Pipeline {
  private readonly native = idle.pop() ?? new addon.Pipeline();

  private constructor(private readonly limits: Limits) {}

  static decoder(format: BodyFormat, limits: Limits, bulkBodySize = 0): Pipeline {
    const pipeline = new Pipeline(limits);
    checked(pipeline.native.openDecoder(bulkBodySize, ...format));
    return pipeline;
  }

  static encoder(format: BodyFormat, limits: Limits, level: number, sourceSize: number): Pipeline {
    const pipeline = new Pipeline(limits);
    checked(pipeline.native.openEncoder(level, sourceSize, ...format));
    return pipeline;
  }

  /**
   * `input` is at most STEP_BYTES. `room` gives the output, which in an asynchronous job no user
   * may hold. It is asked for when the step starts, so that a job takes no memory while it queues.
   */
  *step(input: Uint8Array, last: boolean, room: () => Uint8Array): Task<StepReport> {
    const { threads, signal } = this.limits;
    throwIfAborted(signal);
    const step = yield* perform({
      sync: () =>
        report(this.native.step(input, last, room(), threads ?? defaultThreads(), results)),
      async: () => this.stepOnPool(input, last, room),
    });
    throwIfAborted(signal);
    checked(step.status);
    return step;
  }

  couldEnd(): boolean {
    return this.native.couldEnd();
  }

  close(): void {
    this.native.close();
    if (idle.length < MAX_IDLE) idle.push(this.native);
  }

  private async stepOnPool(
    input: Uint8Array,
    last: boolean,
    room: () => Uint8Array,
  ): Promise<StepReport> {
    const size = input.length;
    let copy: Buffer | undefined;
    await new Promise<void>(takeTurn);
    try {
      throwIfAborted(this.limits.signal);
      if (input.length !== size) throw transferred('the input');
      // A user could transfer and free their own memory under the pool thread, so it gets a copy.
      if (!isScratch(input)) {
        copy = borrow(STEP_BYTES);
        if (size > 0) copy.set(input);
      }
      const threads = this.limits.threads ?? defaultThreads();
      return await new Promise((resolve) => {
        const done = (status: number): void => {
          resolve(report(status));
        };
        checked(
          this.native.queueStep(
            copy?.subarray(0, size) ?? input,
            last,
            room(),
            threads,
            results,
            done,
          ),
        );
      });
    } finally {
      giveBack(copy);
      endTurn();
    }
  }
}
