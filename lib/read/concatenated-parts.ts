// Finds the parts of a set that lie one after another, as in a stream or on standard input.
//
// A stated size does not always say where the next part starts: it may be the size of the whole set,
// and padding or stray bytes may follow it. But the next header is known nearly byte for byte, so it
// is searched for. This module only finds the edges. assemble-parts.ts says what the parts mean.

import { asBuffer, NOTHING, STEP_BYTES } from '../engine/memory';
import { sliceOf, type ByteSource } from '../engine/byte-source';
import type { Task } from '../engine/task';
import type { FcrError } from '../errors';
import { type Header, OFFSET, readHeader } from '../format/header';
import type { Part, PartFinder } from './input';
import { PartCollector } from './part-collector';

/** Bytes that are read once, from front to back. */
export interface ForwardReader {
  /**
   * Gives the bytes that are next, without consuming them. They number at least `least`, unless the
   * input ends first, and are valid until the next call.
   */
  peek(least: number): Task<Buffer>;
  /** Consumes that many of the bytes that peek() gave. */
  skip(count: number): void;
}

export function forwardReaderOf(source: ByteSource): ForwardReader {
  let offset = 0;
  let window: Buffer = NOTHING;
  return {
    *peek(least) {
      const length = Math.min(STEP_BYTES, source.size - offset);
      if (window.length < Math.min(least, length))
        window = asBuffer(yield* source.read(offset, length));
      return window;
    },
    skip(count) {
      offset += count;
      window = window.subarray(count);
    },
  };
}

/** Where a part lies among the others. */
interface Stretch {
  header: Header;
  start: number;
  end: number;
}

/** Reads concatenated parts one at a time. */
export class PartReader {
  /** How many bytes of the current part have been read, not counting its header. */
  bytesRead = 0;
  /** How many bytes have been consumed in all. */
  private offset = 0;
  /** By part number, every header of the set that was met, even where it was taken for data. */
  private readonly sightings = new Map<number, { header: Header; offset: number }>();
  private readonly numbersSeen = new Set<number>();
  private upcoming: Header | undefined;

  private constructor(
    private readonly input: ForwardReader,
    /** The current part's header. */
    public header: Header,
    /** The first header, as stored. */
    private readonly template: Buffer,
  ) {
    this.enterPart();
  }

  /** `input` must be at the start of the part that has this header. */
  static *open(input: ForwardReader, header: Header): Task<PartReader> {
    const { headerSize } = header;
    const template = Buffer.from((yield* input.peek(headerSize)).subarray(0, headerSize));
    return new PartReader(input, header, template);
  }

  /** More bytes of the current part, valid until the next call. At its end they are empty. */
  *read(): Task<Buffer> {
    if (this.upcoming) return NOTHING;
    const expectsHeader = this.numbersSeen.size < this.header.totalParts;
    const ahead = yield* this.input.peek(expectsHeader ? this.template.length : 1);
    const mayHoldHeader = expectsHeader && ahead.length >= this.template.length;
    const bytes = mayHoldHeader ? ahead.subarray(0, this.findHeader(ahead)) : ahead;
    this.input.skip(bytes.length);
    this.bytesRead += bytes.length;
    this.offset += bytes.length;
    return bytes;
  }

  /** Passes over the rest of the current part, and returns the size of that part. */
  *finishPart(): Task<number> {
    while ((yield* this.read()).length > 0);
    return this.header.headerSize + this.bytesRead;
  }

  /** Moves on from a part that has ended. Returns false if it was the last. */
  startNextPart(): boolean {
    if (!this.upcoming) return false;
    this.header = this.upcoming;
    this.upcoming = undefined;
    this.enterPart();
    return true;
  }

  /** A part is *hidden* if its header lay within the stated size of another, and was taken for data. */
  hasHiddenParts(): boolean {
    return this.sightings.size > this.numbersSeen.size;
  }

  /**
   * Reads to the end, and then cuts at every header that was met. This explains a set with hidden
   * parts: one of its parts is cut short, or has a damaged header.
   */
  *cutAtEveryHeader(): Task<Stretch[]> {
    do yield* this.finishPart();
    while (this.startNextPart());
    const edges = [...this.sightings.values()].sort((a, b) => a.offset - b.offset);
    return edges.map(({ header, offset }, i) => {
      return { header, start: offset, end: edges[i + 1]?.offset ?? this.offset };
    });
  }

  private enterPart(): void {
    const { header, offset, template } = this;
    if (!this.numbersSeen.has(header.part)) this.sightings.set(header.part, { header, offset });
    this.numbersSeen.add(header.part);
    this.input.skip(template.length);
    this.offset += template.length;
    this.bytesRead = 0;
  }

  /** Where the next header starts, or else how many of these bytes are sure to come before it. */
  private findHeader(bytes: Buffer): number {
    const lastStart = bytes.length - this.template.length;
    const opening = this.template.subarray(0, OFFSET.part);
    for (let at = -1; (at = bytes.indexOf(opening, at + 1)) >= 0 && at <= lastStart;) {
      const header = this.headerOfSet(bytes.subarray(at));
      if (!header) continue;
      // The original file may itself hold parts of a like set, but not ones with this very CRC.
      if (this.bytesRead + at >= this.header.dataSize || header.crc32 === this.header.crc32) {
        this.upcoming = header;
        return at;
      }
      if (!this.sightings.has(header.part))
        this.sightings.set(header.part, { header, offset: this.offset + at });
    }
    return lastStart + 1;
  }

  /** The headers of a set differ only in the part number, the CRC and the data size. */
  private headerOfSet(bytes: Buffer): Header | undefined {
    const { template } = this;
    const { dialect } = this.header;
    const isSame = (start: number, end: number): boolean =>
      template.compare(bytes, start, end, start, end) === 0;
    const isOfSet =
      isSame(OFFSET.totalParts, OFFSET.crc32) &&
      isSame(OFFSET.dataSize + dialect.dataSizeBytes, template.length);
    return isOfSet ? readHeader(bytes, dialect) : undefined;
  }
}

/** Finds the parts of a set, in any order, within the entry's own source. */
export class ConcatenatedParts implements PartFinder {
  /** The numbers of the parts, in the order in which they lie. */
  order: number[] = [];
  private collector: PartCollector | undefined;

  constructor(private readonly entry: Part) {}

  *nextSet(): Task<Part[] | undefined> {
    return yield* (this.collector ??= yield* this.split()).nextSet();
  }

  whyIncomplete(): FcrError | undefined {
    return this.collector?.whyIncomplete();
  }

  private *split(): Task<PartCollector> {
    const { source, header } = this.entry;
    const reader = yield* PartReader.open(forwardReaderOf(source), header);
    let stretches: Stretch[] = [];
    do {
      const start = stretches.at(-1)?.end ?? 0;
      stretches.push({ header: reader.header, start, end: start + (yield* reader.finishPart()) });
    } while (reader.startNextPart());
    if (reader.hasHiddenParts()) stretches = yield* reader.cutAtEveryHeader();

    this.order = stretches.map((each) => each.header.part);
    const slices = stretches.map(({ start, end }) => sliceOf(source, start, end));
    return PartCollector.among({ source: slices.shift() as ByteSource, header }, slices);
  }
}
