import { Transform, type TransformCallback } from 'node:stream';
import { AbortError } from '../../errors';
import { runAsync, type Task, waitFor } from '../../engine/task';
import { type DecodeOptions, type DecodeSettings, decodeSettings } from '../../options';
import { ChunkDecoder } from './decode-chunks';

/** Lets a {@link ChunkDecoder} pull its input and wait for its reader, behind a Transform. */
class DecodeStream extends Transform {
  private inbox: { chunk: Buffer | undefined; done: TransformCallback } | undefined;
  private finishChunk: TransformCallback | undefined;
  private readerIsFull = false;
  private wake: (() => void) | undefined;

  constructor(settings: DecodeSettings) {
    super({ signal: settings.signal });
    const decoder = new ChunkDecoder(
      {
        read: () => this.nextChunk(),
        announce: (header) => this.emit('header', header),
        write: (bytes) => this.pushWhenWanted(bytes),
      },
      settings,
    );
    runAsync(decoder.run()).then(
      () => this.finishChunk?.(),
      (error: unknown) => this.destroy(error as Error),
    );
  }

  override _transform(chunk: Buffer | undefined, _: unknown, done: TransformCallback): void {
    this.inbox = { chunk, done };
    this.wake?.();
  }

  override _flush(done: TransformCallback): void {
    this._transform(undefined, undefined, done);
  }

  override _read(size: number): void {
    this.readerIsFull = false;
    this.wake?.();
    super._read(size);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.wake?.();
    done(error);
  }

  private *nextChunk(): Task<Buffer | undefined> {
    this.finishChunk?.();
    yield* this.until(() => this.inbox !== undefined);
    const chunk = this.inbox?.chunk;
    this.finishChunk = this.inbox?.done;
    this.inbox = undefined;
    return chunk;
  }

  // One chunk can inflate a thousandfold, so backpressure must also hold within it.
  private *pushWhenWanted(bytes: Buffer): Task<void> {
    yield* this.until(() => !this.readerIsFull);
    this.readerIsFull = !this.push(bytes);
  }

  private *until(condition: () => boolean): Task<void> {
    while (!this.destroyed && !condition()) {
      yield* waitFor(() => new Promise<void>((resolve) => (this.wake = resolve)));
    }
    if (this.destroyed) throw new AbortError();
  }
}

/**
 * Decodes one container, or its parts one after another. It emits `header` before any data.
 * The output is unverified until the stream ends: a failed CRC is an `error`, never an `end`.
 */
export function createDecodeStream(options: DecodeOptions = {}): Transform {
  return new DecodeStream({ ...decodeSettings(options), into: undefined });
}
