import { addon, type BodyFormat } from '../native';
import type { Task } from '../engine/task';
import type { JobSettings } from '../options';
import type { Source } from '../engine/source';
import { borrow, giveBack, STEP_BYTES } from '../engine/memory';
import { Pipeline } from '../engine/pipeline';

/**
 * Encodes a source as one body, and returns its CRC. `write` gets each piece of the body, valid
 * until it returns, and how much of the source is done.
 */
export function* encodeBody(
  source: Source,
  format: BodyFormat,
  settings: Pick<JobSettings, 'threads' | 'signal'> & { level: number },
  write: (bytes: Buffer, done: number) => Task<void>,
): Task<number> {
  const pipeline = Pipeline.encoder(format, settings, settings.level, source.size);
  let output: Buffer | undefined;
  const room = (): Buffer =>
    (output ??= borrow(addon.encoderBound(Math.min(source.size, STEP_BYTES))));
  try {
    for (let done = 0; ;) {
      const length = Math.min(STEP_BYTES, source.size - done);
      const input = yield* source.read(done, length);
      done += length;
      const { produced, finished, crc } = yield* pipeline.step(input, done === source.size, room);
      yield* write(room().subarray(0, produced), done);
      if (finished) return crc;
    }
  } finally {
    giveBack(output);
    pipeline.close();
  }
}
