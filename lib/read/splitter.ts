// Cuts parts that follow one another into headers and bodies.
//
// A stated size does not always say where the next part starts: it may be the size of the whole
// set, and stray bytes may follow a body. But the next header is known nearly byte for byte.

import type { FcrError } from '../errors';
import { type Header, readHeader } from '../format/header';
import { partsMissing } from './parts';

// Headers of one set may differ in two places: the part number, and the CRC with the data size.
const PART_START = 18;
const PART_END = 20;
const CRC_START = 26;
const DATA_SIZE_START = 30;

export interface PartStart {
  header: Header;
  /** From the start of the first part. */
  offset: number;
  /** The part before was shorter than it stated, so the stated size is that of the whole. */
  continuesTotal: boolean;
}

export class Splitter {
  /** How many more body bytes the headers so far have promised. */
  remaining: number;
  private readonly template: Buffer;
  private held: Buffer = Buffer.alloc(0);
  private offset: number;

  /** `head` starts with the first part's `header`. Pushes begin just after that header. */
  constructor(
    private readonly label: string,
    public header: Header,
    head: Uint8Array,
  ) {
    this.template = Buffer.from(head.subarray(0, header.headerSize));
    this.remaining = header.dataSize;
    this.offset = header.headerSize;
  }

  *push(chunk: Uint8Array, isLast: boolean): Generator<PartStart | Buffer, void> {
    let bytes =
      this.held.length > 0
        ? Buffer.concat([this.held, chunk])
        : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    for (let next; (next = this.findNext(bytes));) {
      yield* this.body(bytes.subarray(0, next.at));
      const start = {
        header: next.header,
        offset: this.offset,
        continuesTotal: this.remaining > 0,
      };
      if (next.header.part !== this.header.part + 1) throw this.missing(next.header.part);
      this.header = next.header;
      this.remaining ||= next.header.dataSize;
      this.offset += this.template.length;
      bytes = bytes.subarray(next.at + this.template.length);
      yield start;
    }
    const mayStartHeader =
      isLast || this.isAtLastPart() ? 0 : Math.min(bytes.length, this.template.length - 1);
    this.held = Buffer.from(bytes.subarray(bytes.length - mayStartHeader));
    yield* this.body(bytes.subarray(0, bytes.length - mayStartHeader));
    if (isLast && !this.isAtLastPart()) throw this.missing(this.header.totalParts + 1);
  }

  private isAtLastPart(): boolean {
    return this.header.part === this.header.totalParts;
  }

  private missing(found: number): FcrError {
    return outOfOrder(this.label, this.header.part + 1, found, this.header.totalParts);
  }

  private *body(bytes: Buffer): Generator<Buffer, void> {
    const body = bytes.subarray(0, this.remaining);
    this.remaining -= body.length;
    this.offset += bytes.length;
    if (body.length > 0) yield body;
  }

  private findNext(bytes: Buffer): { at: number; header: Header } | undefined {
    if (this.isAtLastPart()) return undefined;
    const { template } = this;
    const marker = template.subarray(0, PART_START);
    const sizeEnd = DATA_SIZE_START + this.header.dialect.dataSizeBytes;
    for (
      let at = -1;
      (at = bytes.indexOf(marker, at + 1)) >= 0 && at + template.length <= bytes.length;
    ) {
      const same = (start: number, end: number): boolean =>
        template.compare(bytes, at + start, at + end, start, end) === 0;
      // Inside a stated body, only the same CRC and size can mark a part: all else is data.
      if (at < this.remaining && !same(CRC_START, sizeEnd)) continue;
      if (!same(PART_END, CRC_START) || !same(sizeEnd, template.length)) continue;
      const header = readHeader(bytes.subarray(at), this.header.dialect);
      if (header) return { at, header };
    }
    return undefined;
  }
}

/** Part `found` came where part `expected` should have. */
export function outOfOrder(
  label: string,
  expected: number,
  found: number,
  totalParts: number,
): FcrError {
  const missing = Array.from({ length: Math.max(1, found - expected) }, (_, i) => expected + i);
  return partsMissing(label, missing, totalParts, found > totalParts ? '' : ', or out of order');
}
