// createDecodeStream(): the decoder as a Node stream.
//
// Most uploads are short. Those are held until they have all arrived, and are then decoded as a
// buffer is, which is several times as fast as decoding chunk by chunk. A longer one is decoded as it
// arrives (decode-arriving.ts), in bounded memory.

import { Transform, type TransformCallback } from 'node:stream';
import { wrongArgument } from '../arguments';
import { allocate, SMALL_BYTES, STEP_BYTES } from '../engine/memory';
import { MemorySource } from '../engine/byte-source';
import { runAsync, type Task, waitFor } from '../engine/task';
import { DECODE_CHANNEL, traced } from '../engine/tracing';
import { AbortError, FcrError } from '../errors';
import { isEncrypted } from '../format/constants';
import type { Header } from '../format/header';
import { BLOCK_BYTES } from '../native';
import type { DecodeOptions, WithBytes } from '../options';
import type { Outcome } from './check-result';
import { likeliestHeader, PROBE_BYTES, recogniseHeader } from './choose-dialect';
import { ConcatenatedParts } from './concatenated-parts';
import { checkPartOrder, decodeArriving, STREAM_LABEL } from './decode-arriving';
import { decodeToMemory } from './decode-container';
import { Inbox } from './inbox';
import { type DecodeSettings, decodeSettings } from './input';
import { longestHeader, rankHeaders } from './read-header';

/** A stream is short if its input and its output are within these sizes. */
const MAX_HELD_INPUT_BYTES = 2 ** 20;
const MAX_HELD_OUTPUT_BYTES = STEP_BYTES;

/**
 * Large steps let one stream use several cores. When more long streams than this are open, they fill
 * the cores between them, and take small steps to save memory.
 */
const MAX_STREAMS_WITH_LARGE_STEPS = 2;
let longStreams = 0;

/** Chunks of this size come from the allocator's free lists, and cost no page faults. */
const OUTPUT_CHUNK_BYTES = 128 * 2 ** 10;

function stepBytes(): number {
  return longStreams <= MAX_STREAMS_WITH_LARGE_STEPS ? STEP_BYTES : SMALL_BYTES;
}

/**
 * One chunk can inflate a thousandfold, so backpressure must hold within a chunk. Transform's own
 * therefore goes unused: a task pulls the input from an inbox, and waits for the reader itself.
 */
class DecodeStream extends Transform {
  private readonly inbox = new Inbox((condition) => this.until(condition));
  private hasAnnounced = false;
  private isReaderFull = false;
  private onChange: (() => void) | undefined;

  constructor(private readonly settings: DecodeSettings) {
    super({ signal: settings.signal });
    const job = traced(DECODE_CHANNEL, { input: 'stream' }, this.decode(), (done) =>
      done.summary(),
    );
    runAsync(job).then(
      () => {
        this.inbox.answer();
      },
      (error: unknown) => this.destroy(error as Error),
    );
  }

  override _write(chunk: Buffer | undefined, _: unknown, done: TransformCallback): void {
    this.inbox.offer(chunk, done);
    this.onChange?.();
  }

  override _flush(done: TransformCallback): void {
    this._write(undefined, undefined, done);
  }

  override _read(): void {
    this.isReaderFull = false;
    this.onChange?.();
  }

  // A writer that waits for its callback must hear of a failure too.
  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.onChange?.();
    if (this.inbox.isWriterWaiting()) this.inbox.answer(error ?? new AbortError());
    done(error);
  }

  private *decode(): Task<Outcome> {
    try {
      const held = yield* this.holdIfShort();
      return (held && (yield* this.decodeHeld(held))) ?? (yield* this.decodeLong());
    } finally {
      this.inbox.close();
    }
  }

  /** Waits for the whole of a short container. A bad header is reported without waiting. */
  private *holdIfShort(): Task<Buffer | undefined> {
    const { inbox, settings } = this;
    const headSize = longestHeader(yield* inbox.peek(PROBE_BYTES)) + PROBE_BYTES;
    const start = yield* inbox.peek(headSize);
    if (start.length < headSize) return start;

    const head = { label: STREAM_LABEL, bytes: start.subarray(0, headSize), fileSize: undefined };
    const headers = [...rankHeaders(head, settings.pins, settings.fileType)] as [
      Header,
      ...Header[],
    ];
    const recognised = recogniseHeader(headers, head.bytes, settings);
    const { part, totalParts, mode, headerSize, dataSize } = recognised ?? headers[0];
    checkPartOrder(0, part, totalParts);
    if (recognised) this.announce(recognised);
    if (dataSize > MAX_HELD_INPUT_BYTES) return undefined;
    if (recognised && totalParts === 1) {
      const blockSize = isEncrypted(mode) ? BLOCK_BYTES : 1;
      return yield* inbox.peek(headerSize + Math.ceil(dataSize / blockSize) * blockSize);
    }
    return yield* this.holdToEnd();
  }

  /** Waits for the end of the input. Gives undefined if there is too much of it to hold. */
  private *holdToEnd(): Task<Buffer | undefined> {
    const limit = MAX_HELD_INPUT_BYTES + PROBE_BYTES;
    const all = yield* this.inbox.peek(limit);
    return all.length < limit ? all : undefined;
  }

  /** Gives undefined if the container must be decoded as a long one after all. */
  private *decodeHeld(bytes: Buffer): Task<Outcome | undefined> {
    const maxOutputBytes = Math.min(this.settings.maxOutputBytes, MAX_HELD_OUTPUT_BYTES);
    const settings = { ...this.settings, maxOutputBytes };
    const isWholeInput = this.inbox.hasEnded();
    let finder: ConcatenatedParts | undefined;
    let result;
    try {
      result = yield* decodeToMemory({
        entry: new MemorySource(STREAM_LABEL, bytes, true),
        findParts: (part) => (finder = new ConcatenatedParts(part)),
        settings,
      });
    } catch (error) {
      if (!(error instanceof FcrError)) throw error;
      if (error.reason === 'too-large') return undefined;
      if (!isWholeInput) {
        // The rest of the input may show that the header was misread, or name a better cause.
        const all = yield* this.holdToEnd();
        return all && (yield* this.decodeHeld(all));
      }
      this.announce(
        likeliestHeader({ label: STREAM_LABEL, bytes, fileSize: bytes.length }, settings),
      );
      throw error;
    }
    const { outcome, data } = result;
    this.announce(outcome.header);
    // A long stream must have its parts in order, so a short one must too.
    finder?.order.forEach((part, i) => {
      checkPartOrder(i, part, outcome.header.totalParts);
    });

    if (data.length > 0) yield* this.pushWhenWanted(data);
    // A large output holds back the writer until it is read, as it would if it came in chunks.
    if (data.length > OUTPUT_CHUNK_BYTES) yield* this.until(() => !this.isReaderFull);
    // Bytes after a container are ignored.
    for (let rest; (rest = yield* this.inbox.peek(1)).length > 0;) this.inbox.skip(rest.length);
    return outcome;
  }

  private *decodeLong(): Task<Outcome> {
    longStreams++;
    try {
      this.inbox.readAhead(stepBytes);
      const ends = {
        input: this.inbox,
        announce: (header: Header) => {
          this.announce(header);
        },
        write: (bytes: Buffer) => this.pushCopy(bytes),
        outputStep: stepBytes,
      };
      return yield* decodeArriving(ends, this.settings);
    } finally {
      longStreams--;
    }
  }

  private announce(header: Header): void {
    if (this.hasAnnounced) return;
    this.hasAnnounced = true;
    this.emit('header', header);
  }

  private *pushCopy(bytes: Buffer): Task<void> {
    for (let start = 0; start < bytes.length; start += OUTPUT_CHUNK_BYTES) {
      const chunk = allocate(Math.min(OUTPUT_CHUNK_BYTES, bytes.length - start));
      bytes.copy(chunk, 0, start);
      yield* this.pushWhenWanted(chunk);
    }
  }

  private *pushWhenWanted(chunk: Buffer): Task<void> {
    yield* this.until(() => !this.isReaderFull);
    // This is set first, because the reader may ask for more while push() is still running.
    this.isReaderFull = true;
    if (this.push(chunk)) this.isReaderFull = false;
  }

  /** Waits until a write or a read makes the condition true. Throws if the stream is destroyed. */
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
 * Makes a `Transform` that takes a container, or the parts of a split set in order, and gives the
 * original file. It emits a `header` event, with a {@link Header}, before any data.
 *
 * **The output is unverified until the stream ends.** A failed CRC is an `error` event and never an
 * `end`, but wrong bytes may have been read by then. The error is an {@link FcrError}.
 *
 * @param options - As for `decode`, but `into` is ignored, and `maxOutputBytes` has no default limit.
 * @throws TypeError if `trust` is given, since a stream gives out bytes before it has seen them all.
 * @example
 * await pipeline(request, createDecodeStream(), createWriteStream('update.tmp'));
 * await rename('update.tmp', 'update.zip');
 */
export function createDecodeStream(options: WithBytes<DecodeOptions> = {}): Transform {
  const settings = decodeSettings(options);
  if (settings.gate) {
    throw wrongArgument(
      'A stream cannot enforce trust, as it releases bytes before it has seen them all; use decode() or restoreFile()',
    );
  }
  return new DecodeStream({ ...settings, into: undefined });
}
