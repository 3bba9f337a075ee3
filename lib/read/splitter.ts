// Cuts parts that follow one another into headers and bodies.
//
// A stated size does not always say where the next part starts: it may be the size of the whole
// set, and padding or stray bytes may follow it. But the next header is known nearly byte for byte.

import { asBuffer, NOTHING } from '../engine/memory';
import { findHeader, type Header, readHeader } from '../format/header';
import { BLOCK_BYTES } from '../native';

export interface PartStart {
  header: Header;
  /** From the start of the first part. */
  offset: number;
  /** It goes on with the body of the part before, which therefore stated the size of the whole. */
  continuesTotal: boolean;
}

export class Splitter {
  /** How many more body bytes the headers so far have promised. */
  remaining: number;
  /** The first of the bytes that have followed those. */
  spare = NOTHING;
  /** The last part holds too little for what it states, unless that is the padding of the whole. */
  endsInPadding = false;
  private readonly template: Buffer;
  private readonly seen: Set<number>;
  private held = NOTHING;
  private offset: number;

  /** `head` starts with the first part's `header`. Pushes begin just after that header. */
  constructor(
    public header: Header,
    head: Uint8Array,
  ) {
    this.template = Buffer.from(head.subarray(0, header.headerSize));
    this.seen = new Set([header.part]);
    this.remaining = header.dataSize;
    this.offset = header.headerSize;
  }

  *push(chunk: Uint8Array, isLast: boolean): Generator<PartStart | Buffer, void> {
    // A header is only judged with what follows it in sight.
    const lookAhead = this.template.length + (isLast ? 0 : BLOCK_BYTES + 1);
    let bytes = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : asBuffer(chunk);
    for (let next; (next = this.findNext(bytes, lookAhead));) {
      const { at, header } = next;
      yield* this.body(bytes.subarray(0, at));
      bytes = bytes.subarray(at + this.template.length);
      this.endsInPadding =
        this.remaining === 0 &&
        header.dataSize === this.header.dataSize &&
        bytes.length > 0 &&
        bytes.length <= Math.min(BLOCK_BYTES, header.dataSize - 1);
      const continuesTotal = this.remaining > 0 || this.endsInPadding;
      if (!continuesTotal) this.remaining = header.dataSize;
      this.header = header;
      this.seen.add(header.part);
      yield { header, offset: this.offset, continuesTotal };
      this.offset += this.template.length;
    }
    const certain =
      isLast || this.hasAllParts() ? bytes.length : Math.max(0, bytes.length - lookAhead + 1);
    this.held = Buffer.from(bytes.subarray(certain));
    yield* this.body(bytes.subarray(0, certain));
  }

  private hasAllParts(): boolean {
    return this.seen.size === this.header.totalParts;
  }

  private *body(bytes: Buffer): Generator<Buffer, void> {
    const body = bytes.subarray(0, this.remaining);
    if (body.length > 0) this.spare = NOTHING;
    if (bytes.length > body.length && this.spare.length <= BLOCK_BYTES) {
      this.spare = Buffer.concat([
        this.spare,
        bytes.subarray(body.length, body.length + BLOCK_BYTES + 1),
      ]);
    }
    this.remaining -= body.length;
    this.offset += bytes.length;
    if (body.length > 0) yield body;
  }

  private findNext(bytes: Buffer, lookAhead: number): { at: number; header: Header } | undefined {
    if (this.hasAllParts()) return undefined;
    const { dialect } = this.header;
    const at = findHeader(dialect, this.template, bytes, this.remaining);
    if (at + lookAhead > bytes.length) return undefined;
    return { at, header: readHeader(bytes.subarray(at), dialect) as Header };
  }
}
