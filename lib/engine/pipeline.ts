// A native encoder or decoder that advances in steps, for data that is not in memory all at once.
// Each step is one native call, and waits for its own turn on the thread pool.

import {
  addon,
  checked,
  type BodyFormat,
  type NativePipeline,
  type Report,
  Status,
} from '../native';
import { borrow, giveBack, isBorrowed, STEP_BYTES } from './memory';
import { type JobControls, queueFor, runNative, threadsFor } from './scheduler';
import type { ByteSink } from './sinks';
import { transferredError } from './byte-source';
import { isSync, type Task } from './task';

// Native objects are reused, because Node frees none of them until the event loop turns.
const MAX_IDLE = 16;
const idle: NativePipeline[] = [];

export class Pipeline {
  private readonly native = idle.pop() ?? new addon.Pipeline();

  constructor(private readonly controls: JobControls) {}

  startDecoding(format: BodyFormat): this {
    checked(this.native.openDecoder(format));
    return this;
  }

  startEncoding(format: BodyFormat, level: number, originalSize: number): this {
    checked(this.native.openEncoder(format, level, originalSize));
    return this;
  }

  /**
   * Makes one step with at most STEP_BYTES of input. A `spare`, even an empty one, marks that input
   * as the last. `getOutput` is called when the step's turn has come.
   */
  *step(
    input: Uint8Array,
    spare: Uint8Array | undefined,
    getOutput: () => Uint8Array,
  ): Task<Report> {
    const { native, controls } = this;
    const size = input.length;
    const queue = queueFor();
    yield* queue.enter(controls.signal);
    let copy: Buffer | undefined;
    try {
      if (input.length !== size) throw transferredError('the input');
      // A user could transfer and free their own memory under a pool thread, so that gets a copy.
      if (!isSync() && !isBorrowed(input)) {
        copy = borrow(size);
        if (size > 0) copy.set(input);
        input = copy.subarray(0, size);
      }
      return yield* runNative((done) => {
        native.step(input, spare, getOutput(), threadsFor(controls), done);
      }, controls.signal);
    } finally {
      giveBack(copy);
      queue.leave();
    }
  }

  /**
   * Steps a decoder until it has taken all of `input`, or fails. Each step writes at most
   * `outputStep` bytes to the sink. Returns the last step's report.
   */
  *feed(
    input: Uint8Array,
    spare: Uint8Array | undefined,
    sink: ByteSink,
    outputStep: number,
    afterStep?: () => void,
  ): Task<Report> {
    for (;;) {
      const offered = input.length;
      const isAll = offered <= STEP_BYTES;
      const report = yield* this.step(
        input.subarray(0, STEP_BYTES),
        isAll ? spare : undefined,
        () => sink.freeSpace(outputStep),
      );
      const { status, consumed, produced, finished } = report;
      if (input.length !== offered) throw transferredError('the input');
      if (status !== Status.ok) return report;
      input = input.subarray(consumed);
      if (produced > 0 || finished) yield* sink.commit(produced);
      afterStep?.();
      if (spare ? finished : consumed === offered && produced < outputStep) return report;
      if (consumed + produced === 0) return { ...report, status: Status.corrupt };
    }
  }

  close(): void {
    this.native.close();
    if (idle.length < MAX_IDLE) idle.push(this.native);
  }
}
