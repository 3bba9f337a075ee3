import { borrow, giveBack, NOTHING, STEP_BYTES } from '../engine/memory';
import { Pipeline } from '../engine/pipeline';
import { runInlineIfIdle, type JobControls } from '../engine/scheduler';
import type { ByteSource } from '../engine/byte-source';
import type { Task } from '../engine/task';
import { addon, type Format, type Report } from '../native';

// About a tenth of a millisecond of work.
const MAX_TINY_BYTES = 8 * 2 ** 10;

/**
 * Encodes a source as one body. `write` gets each piece of the body, valid until it returns, and
 * how much of the source is done.
 */
export function* encodeBody(
  source: ByteSource,
  format: Format,
  settings: JobControls & { level: number },
  write: (bytes: Buffer, done: number) => Task<void>,
): Task<Report> {
  const pipeline = new Pipeline(settings).startEncoding(format, settings.level, source.size);
  let output: Buffer | undefined;
  const room = (): Buffer =>
    (output ??= borrow(addon.encoderBound(Math.min(source.size, STEP_BYTES))));
  try {
    for (let done = 0; ;) {
      const length = Math.min(STEP_BYTES, source.size - done);
      const input = yield* source.read(done, length);
      done += length;
      const step = pipeline.step(input, done === source.size ? NOTHING : undefined, room);
      const report = yield* source.size <= MAX_TINY_BYTES ? runInlineIfIdle(step) : step;
      yield* write(room().subarray(0, report.produced), done);
      if (report.finished) return report;
    }
  } finally {
    giveBack(output);
    pipeline.close();
  }
}
