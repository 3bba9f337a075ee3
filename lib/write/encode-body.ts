// Compresses and encrypts one body, by feeding the native encoder a step at a time.

import { borrow, giveBack, NOTHING, STEP_BYTES } from '../engine/memory';
import { Pipeline } from '../engine/pipeline';
import { runInlineIfIdle, type JobControls } from '../engine/scheduler';
import type { ByteSource } from '../engine/byte-source';
import type { Task } from '../engine/task';
import { addon, type BodyFormat, type Report } from '../native';

/** Up to this size the work takes about 0.1 ms, which is not worth a trip to the thread pool. */
const MAX_TINY_BYTES = 8 * 2 ** 10;

/**
 * Encodes `original` as one body, and returns the encoder's last report, which holds the CRC.
 * `write` gets each piece of the body, valid until it returns, and the count of input bytes done.
 */
export function* encodeBody(
  original: ByteSource,
  format: BodyFormat,
  settings: JobControls & { level: number },
  write: (bytes: Buffer, done: number) => Task<void>,
): Task<Report> {
  const pipeline = new Pipeline(settings).startEncoding(format, settings.level, original.size);
  let output: Buffer | undefined;
  const room = (): Buffer =>
    (output ??= borrow(addon.encoderBound(Math.min(original.size, STEP_BYTES))));
  try {
    for (let done = 0; ;) {
      const length = Math.min(STEP_BYTES, original.size - done);
      const input = yield* original.read(done, length);
      done += length;
      const step = pipeline.step(input, done === original.size ? NOTHING : undefined, room);
      const report = yield* original.size <= MAX_TINY_BYTES ? runInlineIfIdle(step) : step;
      yield* write(room().subarray(0, report.produced), done);
      if (report.finished) return report;
    }
  } finally {
    giveBack(output);
    pipeline.close();
  }
}
