// Decodes a container that arrives in chunks. It cannot go back, so it takes the first of rank().

import { allocate, NOTHING, SMALL_BYTES, STEP_BYTES } from '../engine/memory';
import { Pipeline } from '../engine/pipeline';
import { WindowSink } from '../engine/sinks';
import { MemorySource } from '../engine/source';
import type { Task } from '../engine/task';
import { FcrError } from '../errors';
import { type Header, likeliestHeader, longestHeader, readings } from '../format/header';
import { checkFileType } from '../format/header-errors';
import { BLOCK_BYTES, Status } from '../native';
import type { DecodeSettings } from '../options';
import { Concatenation } from './concatenation';
import { replay, verify } from './decode';
import { partsMissing, truncatedBody } from './parts';
import { judge, tooLarge, usedAllSpare } from './pass';
import { DEEP_DEPTH, type Guess, HEAD_BYTES, nothingFits, type Opening, rank } from './rank';
import { type PartStart, Splitter } from './splitter';

const LABEL = 'the stream';
const CHUNK_BYTES = SMALL_BYTES / 2;

export interface Channel {
  /** Up to `most` bytes, valid until the next read; nothing at the end. */
  read(most: number): Task<Buffer | undefined>;
  announce(header: Header): void;
  write(bytes: Buffer): Task<void>;
}

/** Throws unless `found` is the part that follows part `previous`. */
function checkOrder(previous: number, found: number, totalParts: number): void {
  if (found === previous + 1) return;
  const missing = Array.from(
    { length: Math.max(1, found - previous - 1) },
    (_, i) => previous + 1 + i,
  );
  throw partsMissing(LABEL, missing, totalParts, found > totalParts ? '' : ', or out of order');
}

/** A long stream must have its parts in order, so a short one must too. */
function checkWholeOrder(first: Header, bytes: Buffer): void {
  checkOrder(0, first.part, first.totalParts);
  let previous = 1;
  for (const piece of new Splitter(first, bytes).push(bytes.subarray(first.headerSize), true)) {
    if ('header' in piece) checkOrder(previous++, piece.header.part, first.totalParts);
  }
}

/** The first part's body, and in a set also the slices that follow it. */
function openings(header: Header, head: Buffer): Opening[] {
  const { headerSize, dataSize, totalParts } = header;
  const first = { header, head: head.subarray(headerSize), size: dataSize };
  if (totalParts === 1) return [first];

  const slices: Buffer[] = [];
  let largest = dataSize;
  for (const piece of new Splitter(header, head).push(first.head, false)) {
    if (!('header' in piece)) slices.push(piece);
    else if (piece.header.crc32 !== header.crc32) break;
    else largest = Math.max(largest, piece.header.dataSize);
  }
  const joined = Buffer.concat(slices);
  const size = { least: (totalParts - 1) * dataSize - BLOCK_BYTES, most: totalParts * largest };
  return [
    joined.length < dataSize ? { ...first, head: joined } : first,
    { header, head: joined, size },
  ];
}

export class StreamDecoder {
  private head = NOTHING;
  private written = 0;
  /** Known for a payload whose size has been read. */
  private declaredSize = 0;

  constructor(
    private readonly channel: Channel,
    private readonly settings: DecodeSettings,
  ) {}

  *run(): Task<void> {
    const guess = yield* this.chooseDialect();
    yield* guess ? this.decodeOnward(guess) : this.decodeShort();
  }

  // The choice rests on a fixed number of bytes, so that it cannot depend on how they were cut.
  private *chooseDialect(): Task<Guess | undefined> {
    const { settings } = this;
    if (!(yield* this.fillHead(HEAD_BYTES))) return undefined;
    const headerSize = longestHeader(this.head);
    let guesses: Guess[] = [];
    let likeliest!: Header;
    for (const depth of [HEAD_BYTES, DEEP_DEPTH]) {
      if (!(yield* this.fillHead(headerSize + depth))) return undefined;
      const headers = [...readings(LABEL, this.head, undefined, settings.pins)];
      likeliest = headers[0] as Header;
      checkFileType(LABEL, likeliest.fileType, settings.fileType);
      checkOrder(0, likeliest.part, likeliest.totalParts);
      guesses = rank(
        headers.flatMap((header) => openings(header, this.head)),
        settings,
        depth,
      );
      const [best] = guesses;
      if (
        guesses.every(
          ({ header, candidate }) => header === best?.header && candidate === best.candidate,
        )
      )
        break;
    }
    this.channel.announce(guesses[0]?.header ?? likeliest);
    if (!guesses[0]) throw nothingFits(LABEL, likeliest.mode, settings);
    return guesses[0];
  }

  /** False if the input ends first. */
  private *fillHead(size: number): Task<boolean> {
    const head = Buffer.allocUnsafe(size);
    let filled = this.head.copy(head);
    for (let chunk; filled < size && (chunk = yield* this.channel.read(size - filled));) {
      filled += chunk.copy(head, filled);
    }
    this.head = head.subarray(0, filled);
    return filled === size;
  }

  // The whole input is at hand, so the CRC can choose the dialect before anything is written.
  private *decodeShort(): Task<void> {
    const { head } = this;
    const settings = { ...this.settings, onProgress: undefined };
    let outcome;
    try {
      outcome = yield* verify({
        entry: new MemorySource(LABEL, head),
        findParts: (part) => new Concatenation(part),
        settings,
      });
    } catch (error) {
      this.channel.announce(likeliestHeader(LABEL, head, head.length, settings.pins));
      throw error;
    }
    const { header } = outcome;
    this.channel.announce(header);
    if (header.totalParts > 1) checkWholeOrder(header, head);
    this.declaredSize = outcome.info.size;
    yield* replay(outcome, settings, (bytes) => this.emit(bytes));
  }

  private *decodeOnward({ header: first, candidate, sourceSize }: Guess): Task<void> {
    const { settings } = this;
    if (sourceSize > settings.maxOutputBytes)
      throw tooLarge(LABEL, sourceSize, settings.maxOutputBytes);
    this.declaredSize = sourceSize;

    const splitter = new Splitter(first, this.head);
    const sink = new WindowSink((bytes) => this.emit(bytes));
    const pipeline = new Pipeline(settings).startDecoding(candidate.format);
    let current = first;
    let isIndependent: boolean | undefined;
    const decode = function* (bytes: Buffer, spare?: Buffer): Task<void> {
      const report = yield* pipeline.feed(bytes, spare, sink, CHUNK_BYTES);
      if (!spare && report.status === Status.ok) return;
      const verdict = judge(
        LABEL,
        report,
        isIndependent ? current.crc32 : first.crc32,
        settings.pins.crc,
      );
      if (verdict instanceof FcrError) throw verdict;
      if (splitter.endsInPadding && !usedAllSpare(report, splitter.spare.length))
        throw truncatedBody(LABEL, current, splitter.spare.length);
    };
    // Equal pieces share a CRC just as slices do, but the first of them is a whole body.
    const startsPayload = ({ header, continuesTotal }: PartStart): boolean =>
      header.crc32 !== first.crc32 ||
      (!continuesTotal && header.dataSize === first.dataSize && pipeline.couldEnd(splitter.spare));

    try {
      for (
        let chunk: Buffer | undefined = this.head.subarray(first.headerSize);
        ;
        chunk = yield* this.channel.read(STEP_BYTES)
      ) {
        for (const piece of splitter.push(chunk ?? NOTHING, !chunk)) {
          if (!('header' in piece)) {
            yield* decode(piece);
            continue;
          }
          checkOrder(current.part, piece.header.part, first.totalParts);
          if ((isIndependent ??= startsPayload(piece))) {
            yield* decode(NOTHING, splitter.spare);
            pipeline.startDecoding(candidate.format);
          }
          current = piece.header;
        }
        if (!chunk) break;
      }
      checkOrder(current.part, first.totalParts + 1, first.totalParts);
      if (splitter.remaining > 0)
        throw truncatedBody(LABEL, current, current.dataSize - splitter.remaining);
      yield* decode(NOTHING, splitter.spare);
    } finally {
      pipeline.close();
      sink.close();
    }
  }

  private *emit(bytes: Buffer): Task<void> {
    if (bytes.length === 0) return;
    const { maxOutputBytes, onProgress } = this.settings;
    this.written += bytes.length;
    if (this.written > maxOutputBytes) throw tooLarge(LABEL, this.written, maxOutputBytes);
    const copy = allocate(bytes.length);
    bytes.copy(copy);
    yield* this.channel.write(copy);
    onProgress?.(this.written, Math.max(this.written, this.declaredSize));
  }
}
