// Stage 4 of decoding: decode the body.
//
// There are two ways. One native call is the faster: libdeflate only takes a whole body, and threads
// are started only once. Steps need little memory, can report progress and be aborted, and work on a
// body that is still arriving. chooseMethod() decides, by the thresholds below.
//
// *Slack* is the few bytes of output space beyond the original file's size that libdeflate needs.

import {
  allocate,
  borrow,
  canBorrow,
  giveBack,
  SMALL_BYTES,
  STEP_BYTES,
  tryToBorrow,
} from '../engine/memory';
import { Pipeline } from '../engine/pipeline';
import { decodeInBatch, queueFor, runNative, threadsFor } from '../engine/scheduler';
import { type ByteSink, MemorySink } from '../engine/sinks';
import { isSync, ready, type Task, yieldToEventLoop } from '../engine/task';
import { throwIfAborted } from '../errors';
import { Mode } from '../format/constants';
import {
  addon,
  BLOCK_BYTES,
  type DecodeCall,
  type BodyFormat,
  type Report,
  SLACK_BYTES,
  Status,
} from '../native';
import type { Body } from './assemble-parts';
import { ProbeDepth } from './choose-dialect';
import type { DecodeSettings } from './input';

/** A body up to this size is *tiny*: probing for its declared size would add a quarter to the work. */
const MAX_TINY_BODY_BYTES = 8 * 2 ** 10;

/** The output space that a tiny body gets. The few that need more are probed, and decoded again. */
const TINY_BODY_OUTPUT_BYTES = 2 ** 20 + SLACK_BYTES;

/** A larger body is not worth decoding on the evidence of its first few bytes. */
const MAX_LIGHTLY_PROBED_BODY_BYTES = 256 * 2 ** 10;

/** A job within both of these sizes is *brief*, and need not wait behind long ones. */
const MAX_BRIEF_BODY_BYTES = 64 * 2 ** 10;
const MAX_BRIEF_OUTPUT_BYTES = 5 * 2 ** 20;

/** One call cannot be aborted and holds its pool thread, so it must end within a second or so. */
const MAX_ONE_CALL_OUTPUT_BYTES = 128 * 2 ** 20;

/** The progress shown once a body has been read. The call that follows cannot report any. */
const SHARE_OF_READING = 0.25;

/** What both ways need, besides the body's bytes. */
export interface BodyContext {
  format: BodyFormat;
  sink: ByteSink;
  settings: DecodeSettings;
  /** Is called after each step, with the share of this body's work that the sink does not show yet. */
  onStep?: (share: number) => void;
}

/** Whether to try {@link decodeInOneCall} before the size of the original file is known. */
export function isTiny(body: Body): boolean {
  return body.size <= MAX_TINY_BODY_BYTES;
}

/** How far into a body to probe before decoding it. */
export function probeDepthFor(body: Body): number {
  return body.size <= MAX_LIGHTLY_PROBED_BODY_BYTES ? ProbeDepth.sizeOnly : ProbeDepth.quick;
}

/** `size` is that of the body's output. For one call, this reserves that much in the sink. */
export function chooseMethod(
  { format, sink, settings }: BodyContext,
  body: Body,
  mode: number,
  size: number,
): 'one call' | 'steps' {
  if (size > MAX_ONE_CALL_OUTPUT_BYTES) return 'steps';
  const reserveOutput = (): boolean => sink.reserve(size + SLACK_BYTES);

  // Steps gain nothing on a body that fits in one, and libdeflate doubles the speed on one that shrank.
  if (
    body.size <= STEP_BYTES ||
    addon.prefersLibdeflate(format, body.statedSize, size, threadsFor(settings))
  )
    return reserveOutput() ? 'one call' : 'steps';

  // Otherwise one call gains less, so a caller who watches the job gets steps.
  if (settings.onProgress || (settings.signal && !isSync())) return 'steps';

  // Steps save no memory if both the body and its output are in memory anyway.
  if (sink instanceof MemorySink && body.view()) return 'one call';

  // Decrypting and inflating overlap best in one call. So use one if the large buffers that
  // all jobs share (engine/memory.ts) are free.
  const canOverlap = mode === Mode.CompressedEncrypted;
  return canOverlap && reserveOutput() && canBorrow(body.size) ? 'one call' : 'steps';
}

/**
 * Decodes a whole body with one native call, into the sink's free space. The caller commits that
 * output once the CRC has matched. `size` is what the body declares.
 *
 * For a tiny body, `size` may be left out. The output then goes to working memory, and is copied to
 * the sink. A failure may only mean that it did not fit there.
 */
export function* decodeInOneCall(context: BodyContext, body: Body, size?: number): Task<Report> {
  const { format, sink, settings } = context;
  // A user could transfer and free their own memory under a pool thread, so that gets a copy.
  const view = isSync() ? body.view() : body.privateView();
  const isLarge = body.size > STEP_BYTES;
  const queue = queueFor(
    body.size <= MAX_BRIEF_BODY_BYTES && (size ?? 0) <= MAX_BRIEF_OUTPUT_BYTES,
  );
  // The few large buffers go to whoever asks first. Other memory is taken when the turn has come.
  let bodyMemory = !view && isLarge ? tryToBorrow(body.size) : undefined;
  let outputMemory: Buffer | undefined;
  let hasTurn = false;
  try {
    yield* queue.enter(settings.signal);
    hasTurn = true;
    if (!view && !isLarge) bodyMemory = borrow(body.size);
    const bytes = view ?? (yield* copyBody(context, body, bodyMemory ?? allocate(body.size)));
    const output =
      size === undefined
        ? (outputMemory = borrow(TINY_BODY_OUTPUT_BYTES))
        : sink.freeSpace(size + SLACK_BYTES);
    const hasSlack = output.length >= (size ?? 0) + SLACK_BYTES;
    const call: DecodeCall = [
      format,
      bytes,
      body.statedSize,
      !view,
      output,
      hasSlack,
      threadsFor(settings),
    ];
    const report = yield* runNative((done) => {
      if (size === undefined) decodeInBatch(call, done);
      else addon.decode(...call, done);
    }, settings.signal);
    const { status, produced } = report;
    if (status === Status.ok) outputMemory?.copy(sink.freeSpace(produced), 0, 0, produced);
    return report;
  } finally {
    giveBack(bodyMemory);
    giveBack(outputMemory);
    if (hasTurn) queue.leave();
  }
}

/** Copies a body to the start of `memory`, and returns that stretch. */
function copyBody(context: BodyContext, body: Body, memory: Buffer): Task<Uint8Array> {
  const view = body.size <= STEP_BYTES && body.view();
  if (!view) return copyInSteps(context, body, memory);
  memory.set(view);
  return ready(memory.subarray(0, view.length));
}

/** Lets the event loop turn after each step's worth. */
function* copyInSteps({ settings, onStep }: BodyContext, body: Body, memory: Buffer): Task<Buffer> {
  for (let done = 0, steps = 1; done < body.size;) {
    const piece = yield* body.readSome(done, STEP_BYTES, memory.subarray(done));
    if (piece.buffer !== memory.buffer) memory.set(piece, done);
    done += piece.length;
    if (done === body.size || done < steps * STEP_BYTES) continue;
    steps++;
    onStep?.((SHARE_OF_READING * done) / body.size);
    yield* yieldToEventLoop();
    throwIfAborted(settings.signal);
  }
  return memory.subarray(0, body.size);
}

/** The next stretch of a body. It is valid until the next one is asked for. */
export interface BodyChunk {
  bytes: Uint8Array;
  /** Given with the last chunk, even if empty: the bytes that follow the stated size. */
  spare?: Uint8Array;
  /** The most output that one step may make of it. */
  outputStep: number;
}

/** Cuts a body into chunks that each give about one step of output. `size` is what it declares. */
export function chunksOf(body: Body, size: number): () => Task<BodyChunk> {
  const { statedSize } = body;
  const stride = Math.max(SMALL_BYTES, Math.floor(STEP_BYTES * Math.min(1, statedSize / size)));
  let done = 0;
  return function* () {
    const bytes = yield* body.readSome(done, Math.min(stride, statedSize - done));
    done += bytes.length;
    const spare = done === statedSize ? yield* body.read(done, BLOCK_BYTES) : undefined;
    return { bytes, spare, outputStep: STEP_BYTES };
  };
}

/** Decodes a body chunk by chunk, and commits the output as it goes, before any CRC is checked. */
export function* decodeInSteps(
  { format, sink, settings, onStep }: BodyContext,
  nextChunk: () => Task<BodyChunk>,
): Task<Report> {
  const pipeline = new Pipeline(settings).startDecoding(format);
  try {
    for (;;) {
      const { bytes, spare, outputStep } = yield* nextChunk();
      const report = yield* pipeline.feed(bytes, spare, sink, outputStep, () => onStep?.(0));
      if (report.status !== Status.ok || report.finished) return report;
    }
  } finally {
    pipeline.close();
  }
}
