// Decodes a container that arrives in chunks.

import { FcrError } from '../../errors';
import { Status } from '../../native';
import type { Task } from '../../engine/task';
import { replay, verify } from '../decode';
import { likeliestHeader } from '../readings';
import { DEEP_DEPTH, HEAD_BYTES, nothingFits, tooLarge } from '../recipes';
import { LAYOUTS } from '../../format/dialect';
import { claimedSizes, type Header } from '../../format/header';
import type { DecodeSettings } from '../../options';
import { truncatedBody } from '../parts';
import { feed, judge } from '../decode-body';
import { allocate, SMALL_BYTES } from '../../engine/memory';
import { Pipeline } from '../../engine/pipeline';
import { WindowSink } from '../../engine/sinks';
import { MemorySource } from '../../engine/source';
import { Concatenation } from '../concatenation';
import { type Guess, guesses } from './guess';
import { type PartStart, Splitter } from '../splitter';

const LABEL = 'the stream';
const NOTHING = Buffer.alloc(0);

export interface Channel {
  /** The next chunk, valid until the next read; nothing at the end. */
  read(): Task<Buffer | undefined>;
  announce(header: Header): void;
  write(bytes: Buffer): Task<void>;
}

export class ChunkDecoder {
  private head: Buffer = NOTHING;
  private ended = false;
  private readonly sink = new WindowSink((bytes) => this.emit(bytes));
  private written = 0;
  /** Known for a payload whose size has been read. */
  private declaredSize = 0;

  constructor(
    private readonly channel: Channel,
    private readonly settings: DecodeSettings,
  ) {}

  *run(): Task<void> {
    try {
      const guess = yield* this.chooseDialect();
      yield* guess ? this.decodeOnward(guess) : this.decodeWhole();
    } finally {
      this.sink.close();
    }
  }

  // The choice rests on a fixed number of bytes, so that it cannot depend on how they were cut.
  private *chooseDialect(): Task<Guess | undefined> {
    if (!(yield* this.fillHead(HEAD_BYTES))) return undefined;
    const headerSize = Math.max(...LAYOUTS.map((layout) => claimedSizes(this.head, layout).header));
    let found: Guess[] = [];
    for (const depth of [HEAD_BYTES, DEEP_DEPTH]) {
      if (!(yield* this.fillHead(headerSize + depth))) return undefined;
      found = guesses(LABEL, this.head.subarray(0, headerSize + depth), this.settings);
      if (found.length <= 1) break;
    }
    const header =
      found[0]?.header ?? likeliestHeader(LABEL, this.head, undefined, this.settings.pins);
    this.channel.announce(header);
    if (!found[0]) throw nothingFits(LABEL, header.mode, this.settings);
    return found[0];
  }

  /** False if the input ends first. */
  private *fillHead(size: number): Task<boolean> {
    const chunks = [this.head];
    for (let length = this.head.length; length < size && !this.ended;) {
      const chunk = yield* this.channel.read();
      this.ended = !chunk;
      chunks.push(Buffer.from(chunk ?? NOTHING));
      length += chunk?.length ?? 0;
    }
    this.head = Buffer.concat(chunks);
    return !this.ended;
  }

  // The whole input is at hand, so the CRC can choose the dialect before anything is written.
  private *decodeWhole(): Task<void> {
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
    this.channel.announce(outcome.attempt.header);
    this.declaredSize = outcome.info.size;
    yield* replay(outcome, settings, (bytes) => this.emit(bytes));
  }

  private *decodeOnward({ header: first, format, size }: Guess): Task<void> {
    const { settings, sink } = this;
    if (size > settings.maxOutputBytes) throw tooLarge(LABEL, size, settings.maxOutputBytes);
    this.declaredSize = size;
    sink.open(SMALL_BYTES / 2);

    const splitter = new Splitter(LABEL, first, this.head);
    let pipeline = Pipeline.decoder(format, settings);
    let crc = first.crc32;
    let isIndependent: boolean | undefined;
    const decode = function* (bytes: Buffer, last: boolean): Task<void> {
      const report = yield* feed(bytes, last, { pipeline, sink });
      const verdict =
        last || report.status !== Status.ok ? judge(LABEL, report, crc, settings.pins) : undefined;
      if (verdict instanceof FcrError) throw verdict;
    };
    // Equal pieces share a CRC just as slices do, but the first of them is a whole body.
    const startsPayload = ({ header, continuesTotal }: PartStart): boolean =>
      header.crc32 !== crc ||
      (!continuesTotal && header.dataSize === first.dataSize && pipeline.couldEnd());

    try {
      for (
        let chunk: Buffer | undefined = this.head.subarray(first.headerSize);
        ;
        chunk = yield* this.channel.read()
      ) {
        for (const piece of splitter.push(chunk ?? NOTHING, !chunk)) {
          if (!('header' in piece)) {
            yield* decode(piece, false);
          } else if ((isIndependent ??= startsPayload(piece))) {
            yield* decode(NOTHING, true);
            pipeline.close();
            pipeline = Pipeline.decoder(format, settings);
            crc = piece.header.crc32;
          }
        }
        if (!chunk) break;
      }
      const { header, remaining } = splitter;
      if (remaining > 0) throw truncatedBody(LABEL, header, header.dataSize - remaining);
      yield* decode(NOTHING, true);
    } finally {
      pipeline.close();
    }
  }

  private *emit(bytes: Buffer): Task<void> {
    const { maxOutputBytes, onProgress } = this.settings;
    this.written += bytes.length;
    if (this.written > maxOutputBytes) throw tooLarge(LABEL, this.written, maxOutputBytes);
    const copy = allocate(bytes.length);
    bytes.copy(copy);
    yield* this.channel.write(copy);
    onProgress?.(this.written, Math.max(this.written, this.declaredSize));
  }
}
