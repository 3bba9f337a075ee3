// Takes a container that is still arriving through the five stages of decode-container.ts, once.
//
// Its bytes cannot be read twice, so each stage takes its likeliest choice, and the output is written
// before the CRC is known. When the input has ended, the rules for buffers and files judge the parts
// that went by, so that the same damage gets the same error.

import { NOTHING } from '../engine/memory';
import { CallbackSink, type Write } from '../engine/sinks';
import { MemorySource, type ByteSource } from '../engine/byte-source';
import type { Task } from '../engine/task';
import { FcrError } from '../errors';
import type { Candidate } from '../format/candidates';
import { isCompressed, isEncrypted, SIZE_PREFIX_BYTES } from '../format/constants';
import { AXES, DEFAULT_DIALECT, type Dialect } from '../format/dialect';
import type { Header } from '../format/header';
import { BLOCK_BYTES, type Report, Status } from '../native';
import {
  arrange,
  type Arrangement,
  partsMissing,
  possibleSplits,
  type Split,
  statedUpTo,
} from './assemble-parts';
import { hasForeignParts, tooLarge } from './attempt';
import { checkBody, Outcome } from './check-result';
import {
  allCandidates,
  type BodyStart,
  bodyStartIn,
  type Fit,
  nothingFits,
  probe,
  PROBE_BYTES,
  ProbeDepth,
  rankCandidates,
} from './choose-dialect';
import { type ForwardReader, forwardReaderOf, PartReader } from './concatenated-parts';
import { decodeInSteps, type BodyChunk } from './decode-body';
import type { DecodeSettings, Part } from './input';
import { longestHeader, rankHeaders } from './read-header';

export const STREAM_LABEL = 'the stream';

/** The two ends of a stream. */
export interface StreamEnds {
  input: ForwardReader;
  /** Is called once, before any output. */
  announce(header: Header): void;
  write: Write;
  /** The most output that the next step may make. */
  outputStep(): number;
}

export function* decodeArriving(ends: StreamEnds, settings: DecodeSettings): Task<Outcome> {
  const { header, fit } = yield* chooseOnce(ends.input, settings);
  ends.announce(header);
  const reader = yield* PartReader.open(ends.input, header);
  const set = new ArrivingSet(ends, reader, fit, settings);
  if (fit) return yield* set.decode(fit);
  // A wrong password need not wait for the end of a long upload.
  const start = yield* reader.read();
  if (reader.hasHiddenParts() || !isPasswordToBlame(header, start, settings))
    yield* set.readToEnd();
  throw nothingFits(STREAM_LABEL, header.mode, settings);
}

/** Stages 1 and 3. They see a fixed number of bytes, so that it does not matter how those were cut. */
function* chooseOnce(
  input: ForwardReader,
  settings: DecodeSettings,
): Task<{ header: Header; fit: Fit | undefined }> {
  // A second header's worth, because the next part's header may lie across the end.
  const headers = 2 * longestHeader(yield* input.peek(PROBE_BYTES));
  const size = headers + ProbeDepth.deep;
  const bytes = (yield* input.peek(size)).subarray(0, size);
  const head = { label: STREAM_LABEL, bytes, fileSize: undefined };
  const readings = [...rankHeaders(head, settings.pins, settings.fileType)] as [
    Header,
    ...Header[],
  ];
  checkPartOrder(0, readings[0].part, readings[0].totalParts);

  const starts: BodyStart[] = [];
  for (const header of readings) starts.push(...(yield* bodyStarts(bytes, header)));
  const fits = rankCandidates(starts, settings, ProbeDepth.quick);
  let [fit] = fits;
  if (fits.some(({ header, candidate }) => header !== fit?.header || candidate !== fit.candidate))
    fit = rankCandidates(starts, settings, ProbeDepth.deep)[0] ?? fit;
  return { header: fit?.header ?? readings[0], fit };
}

/** How the first body starts. In a set, it may end with the first part, or go on in the next ones. */
function* bodyStarts(head: Buffer, header: Header): Task<BodyStart[]> {
  const { headerSize, dataSize, totalParts, crc32 } = header;
  const alone = bodyStartIn(head, header);
  if (totalParts === 1) return [alone];

  const input = forwardReaderOf(new MemorySource(STREAM_LABEL, head));
  const reader = yield* PartReader.open(input, header);
  const slices: Buffer[] = [];
  let largest = dataSize;
  do {
    largest = Math.max(largest, reader.header.dataSize);
    for (let bytes; (bytes = yield* reader.read()).length > 0;) {
      const before = reader.bytesRead - bytes.length;
      slices.push(bytes.subarray(0, Math.max(0, reader.header.dataSize - before)));
    }
  } while (reader.startNextPart() && reader.header.crc32 === crc32);

  const all = Buffer.concat(slices);
  // The last bytes may be the start of another header, which `head` cuts off.
  const bytes = all.subarray(0, Math.max(PROBE_BYTES, all.length - headerSize));
  const size = { least: (totalParts - 1) * dataSize - BLOCK_BYTES, most: totalParts * largest };
  return [bytes.length < dataSize ? { ...alone, bytes } : alone, { header, bytes, size }];
}

/**
 * For a body that no candidate fits. False if the input may instead be cut short: because the first
 * part ends at once, or because the body declares less than its header states.
 */
function isPasswordToBlame(header: Header, start: Buffer, settings: DecodeSettings): boolean {
  const { mode, dataSize } = header;
  if (!isEncrypted(mode) || start.length < Math.min(dataSize, ProbeDepth.quick)) return false;
  return allCandidates(mode, settings).every(
    (each) => (probe(each, start, undefined, ProbeDepth.quick) ?? Infinity) >= dataSize,
  );
}

/** Throws unless `found` is the number of the part that comes after part `previous`. */
export function checkPartOrder(previous: number, found: number, totalParts: number): void {
  if (found === previous + 1) return;
  const length = Math.max(1, found - previous - 1);
  const missing = Array.from({ length }, (_, i) => previous + 1 + i);
  const detail = found > totalParts ? '' : ', or out of order';
  throw partsMissing(STREAM_LABEL, missing, totalParts, detail);
}

/** A part that has gone by. Only its size is left. */
function pastPart(header: Header, size: number): Part {
  const read: ByteSource['read'] = () => {
    throw new Error('A stream cannot be read twice');
  };
  return { header, source: { label: STREAM_LABEL, size, read } };
}

/** Stages 2, 4 and 5, on parts that go by one after another. */
class ArrivingSet {
  private readonly first: Header;
  /** The parts that have ended. */
  private readonly parts: Part[] = [];
  private hasEnded = false;
  /** It shows when the second part starts. */
  private split: Split = DEFAULT_DIALECT.split;
  /** How much of the current body has been read, and how much its headers have stated so far. */
  private bodyBytes = 0;
  private statedBytes: number;
  /** What has followed the stated bytes. */
  private spare = NOTHING;

  constructor(
    private readonly ends: StreamEnds,
    private readonly reader: PartReader,
    private readonly fit: Fit | undefined,
    private readonly settings: DecodeSettings,
  ) {
    this.first = reader.header;
    this.statedBytes = this.first.dataSize;
  }

  *decode({ candidate, originalSize }: Fit): Task<Outcome> {
    const { ends, first, settings } = this;
    const reports: Report[] = [];
    const sink = new CallbackSink(ends.write);
    let declared = originalSize;
    let unfitPart: number | undefined;
    const onStep = (): void => settings.onProgress?.(sink.filled, declared);
    try {
      for (;;) {
        if (declared > settings.maxOutputBytes)
          throw tooLarge(STREAM_LABEL, declared, settings.maxOutputBytes);
        const context = { format: candidate.format, sink, settings, onStep };
        const report = yield* decodeInSteps(context, () => this.nextChunk());
        reports.push(report);
        if (report.status !== Status.ok || this.hasEnded) break;
        const size = yield* this.declaredByCurrentPart(candidate);
        if (size === undefined) {
          unfitPart = this.reader.header.part;
          break;
        }
        declared += size;
      }
    } finally {
      sink.close();
    }

    const arrangement = (yield* this.readToEnd()).find(({ split }) => split === this.split);
    // Only now is the body's size known. Without compression, it must match what the body declares.
    const padding = (arrangement?.bodies[0].statedSize ?? 0) - SIZE_PREFIX_BYTES - originalSize;
    const isSizeWrong = !isCompressed(first.mode) && (padding < 0 || padding > BLOCK_BYTES);
    if (!arrangement || isSizeWrong) throw nothingFits(STREAM_LABEL, first.mode, settings);
    const attempt = {
      label: STREAM_LABEL,
      header: first,
      parts: this.parts,
      arrangement,
      candidate,
    };
    const foreignParts = unfitPart ? [unfitPart] : arrangement.foreignParts;
    if (foreignParts.length > 0) throw hasForeignParts(attempt, foreignParts).error as FcrError;

    let { crc } = settings.pins;
    for (const [i, body] of arrangement.bodies.entries()) {
      const verdict = checkBody(STREAM_LABEL, body, reports[i] as Report, crc);
      if (verdict instanceof FcrError) throw verdict;
      crc = verdict;
    }
    const checked = { size: sink.filled, crc: crc as Dialect['crc'], reports };
    return new Outcome(attempt, checked, settings.pins);
  }

  /** Passes over the rest of the input. Throws if parts are missing or cut short. */
  *readToEnd(): Task<Arrangement[]> {
    while (!this.hasEnded) yield* this.moveToNextPart();
    const arrangements = arrange(this.parts, this.first, this.settings.pins);
    if (arrangements instanceof FcrError) throw arrangements;
    return arrangements;
  }

  private *nextChunk(): Task<BodyChunk> {
    for (;;) {
      const bytes = yield* this.reader.read();
      const outputStep = this.ends.outputStep();
      if (bytes.length > 0) {
        const stated = this.takeStated(bytes);
        if (stated.length > 0) return { bytes: stated, outputStep };
        continue;
      }

      yield* this.moveToNextPart();
      const { spare } = this;
      const hasBodyEnded = this.hasEnded || !AXES.split[this.split].isOneBody;
      if (hasBodyEnded) [this.bodyBytes, this.spare] = [0, NOTHING];
      this.statedBytes = statedUpTo(this.reader.header, this.split, this.bodyBytes);
      if (hasBodyEnded) return { bytes: NOTHING, spare, outputStep };
    }
  }

  /** Returns those of a part's bytes that lie within the stated size, and keeps the spare ones. */
  private takeStated(bytes: Buffer): Buffer {
    const stated = bytes.subarray(0, Math.max(0, this.statedBytes - this.bodyBytes));
    this.bodyBytes += stated.length;
    const earlier = stated.length > 0 ? NOTHING : this.spare;
    const later = bytes.subarray(stated.length, stated.length + BLOCK_BYTES - earlier.length);
    this.spare = later.length > 0 ? Buffer.concat([earlier, later]) : earlier;
    return stated;
  }

  private *moveToNextPart(): Task<void> {
    const { reader } = this;
    const { part, totalParts } = reader.header;
    this.parts.push(pastPart(reader.header, yield* reader.finishPart()));
    this.hasEnded = !reader.startNextPart();
    const found = this.hasEnded ? totalParts + 1 : reader.header.part;
    if (found !== part + 1 && reader.hasHiddenParts()) yield* this.checkHiddenParts();
    checkPartOrder(part, found, totalParts);
    if (found === 2 && !this.hasEnded && this.fit) this.split = yield* this.chooseSplit(this.fit);
  }

  /** Throws if the parts are all there after all, and one of them is at fault. */
  private *checkHiddenParts(): Task<void> {
    const { first, settings } = this;
    const stretches = yield* this.reader.cutAtEveryHeader();
    if (stretches.length < first.totalParts) return;
    const parts = stretches.map(({ header, start, end }) => pastPart(header, end - start));
    const arrangements = arrange(parts, first, settings.pins);
    if (arrangements instanceof FcrError) throw arrangements;
  }

  /** Decides at the start of the second part. */
  private *chooseSplit({ candidate, originalSize }: Fit): Task<Split> {
    const { first } = this;
    const { header } = this.reader;
    // Unless the input ends here, the second part is taken to hold what it states.
    const { length } = yield* this.ends.input.peek(PROBE_BYTES);
    const size = header.headerSize + (length < PROBE_BYTES ? length : header.dataSize);
    const splits = possibleSplits(
      [...this.parts, pastPart(header, size)],
      first,
      this.settings.pins,
    );

    // Equal pieces share a CRC just as slices do, but each starts a body of its own.
    const declared = yield* this.declaredByCurrentPart(candidate);
    const isIndependent =
      header.crc32 === first.crc32 ? declared === originalSize : declared !== undefined;
    const fitting = splits.find((split) => AXES.split[split].isOneBody !== isIndependent);
    return fitting ?? splits[0] ?? this.split;
  }

  /** What the part that has just started would declare, if it is a body by itself. */
  private *declaredByCurrentPart(candidate: Candidate): Task<number | undefined> {
    const start = yield* this.ends.input.peek(PROBE_BYTES);
    return probe(candidate, start, this.reader.header.dataSize, ProbeDepth.quick);
  }
}
