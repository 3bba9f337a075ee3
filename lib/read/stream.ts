import { Transform, type TransformCallback } from 'node:stream';
import { runAsync, type Task, waitFor } from '../engine/task';
import { AbortError } from '../errors';
import {
  type DecodeOptions,
  type DecodeSettings,
  decodeSettings,
  type WithBytes,
} from '../options';
import { StreamDecoder } from './stream-decoder';

/**
 * Lets a {@link StreamDecoder} pull its input and wait for its reader. One chunk can inflate a
 * thousandfold, so backpressure must hold within it, and Transform's own is left out.
 */
class DecodeStream extends Transform {
  /** What is left of the chunk being written, which is nothing at the end of the input. */
  private inbox: { rest: Buffer | undefined; done: TransformCallback } | undefined;
  private readerIsFull = false;
  private onChange: (() => void) | undefined;

  constructor(settings: DecodeSettings) {
    super({ signal: settings.signal });
    const decoder = new StreamDecoder(
      {
        read: (most) => this.nextBytes(most),
        announce: (header) => this.emit('header', header),
        write: (bytes) => this.pushWhenWanted(bytes),
      },
      settings,
    );
    runAsync(decoder.run()).then(
      () => {
        this.answer();
      },
      (error: unknown) => this.destroy(error as Error),
    );
  }

  override _write(rest: Buffer | undefined, _: unknown, done: TransformCallback): void {
    this.inbox = { rest, done };
    this.onChange?.();
  }

  override _flush(done: TransformCallback): void {
    this._write(undefined, undefined, done);
  }

  override _read(): void {
    this.readerIsFull = false;
    this.onChange?.();
  }

  // A writer that waits for its callback must hear of a failure too.
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.onChange?.();
    if (this.inbox) this.answer(error ?? new AbortError());
    done(error);
  }

  private answer(error?: Error): void {
    const { inbox } = this;
    this.inbox = undefined;
    inbox?.done(error);
  }

  private *nextBytes(most: number): Task<Buffer | undefined> {
    for (;;) {
      yield* this.until(() => this.inbox !== undefined);
      const inbox = this.inbox as NonNullable<DecodeStream['inbox']>;
      const { rest } = inbox;
      if (!rest) return undefined;
      if (rest.length > 0) {
        inbox.rest = rest.subarray(most);
        return rest.subarray(0, most);
      }
      this.answer();
    }
  }

  private *pushWhenWanted(bytes: Buffer): Task<void> {
    yield* this.until(() => !this.readerIsFull);
    // Set first, as the reader may ask for more while push() is still running.
    this.readerIsFull = true;
    if (this.push(bytes)) this.readerIsFull = false;
  }

  // The condition is tested in the same breath as the listener is set, so no change is missed.
  private *until(condition: () => boolean): Task<void> {
    if (!condition()) {
      yield* waitFor(
        () =>
          new Promise<void>((resolve) => {
            this.onChange = () => {
              if (this.destroyed || condition()) resolve();
            };
            this.onChange();
          }),
      );
    }
    if (this.destroyed) throw new AbortError();
  }
}

/**
 * Decodes one container, or its parts one after another. It emits `header` before any data.
 * The output is unverified until the stream ends: a failed CRC is an `error`, never an `end`.
 */
export function createDecodeStream(options: WithBytes<DecodeOptions> = {}): Transform {
  const settings = decodeSettings(options);
  if (settings.gate) {
    throw new TypeError(
      'A stream cannot enforce trust, as it releases bytes before it has seen them all; use decode() or restoreFile()',
    );
  }
  return new DecodeStream({ ...settings, into: undefined });
}
