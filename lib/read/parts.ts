// How the parts of a set make up bodies.

import { failure, FcrError } from '../errors';
import { BLOCK_BYTES } from '../native';
import { NOTHING } from '../engine/memory';
import { ready, type Task } from '../engine/task';
import type { Dialect } from '../format/dialect';
import type { Header } from '../format/header';
import { MemorySource, type Source } from '../engine/source';

export interface Part {
  source: Source;
  header: Header;
}

/** Offers complete sets, each in order, until it has no more. */
export interface PartFinder {
  next(): Task<Part[] | undefined>;
  /** Why the sets on offer, if any, were not the whole story. */
  shortfall(): FcrError | undefined;
}

interface Extent {
  part: Part;
  /** Within the body. */
  start: number;
  size: number;
}

/**
 * The bytes of one payload, which may lie in many parts. Up to a block of spare bytes after the
 * stated size is read with it, since that size may not count the padding.
 */
export class Body {
  readonly statedSize: number;
  /** With the spare bytes. */
  readonly size: number;
  /** Set if the parts only add up when all the spare bytes are padding: what is wrong otherwise. */
  unlessPadded: FcrError | undefined;
  private readonly extents: Extent[] = [];
  private cursor = 0;

  /** `total` is given if that is what each header states. */
  constructor(
    parts: Part[],
    readonly crc: number,
    total?: number,
  ) {
    this.statedSize = total ?? parts.reduce((sum, { header }) => sum + header.dataSize, 0);
    let start = 0;
    for (const part of parts) {
      const { dataSize } = part.header;
      const most =
        start + dataSize < this.statedSize ? dataSize : this.statedSize + BLOCK_BYTES - start;
      const size = Math.min(most, available(part));
      this.extents.push({ part, start, size });
      start += size;
    }
    this.size = start;
  }

  /** All of it, if it lies in one piece of memory. */
  view(): Buffer | undefined {
    const { source, header } = (this.extents[0] as Extent).part;
    const isOnePiece = this.extents.length === 1 && source instanceof MemorySource;
    return isOnePiece ? source.view(header.headerSize, this.size) : undefined;
  }

  /** The same, if a pool thread may read it. A user could transfer and free their own memory. */
  privateView(): Buffer | undefined {
    const { source } = (this.extents[0] as Extent).part;
    return source instanceof MemorySource && source.isPrivate ? this.view() : undefined;
  }

  /** Up to `most` bytes, stopping at the end of a part. Reads go forward from 0. */
  readSome(offset: number, most: number): Task<Uint8Array> {
    if (offset === 0) this.cursor = 0;
    for (let extent; (extent = this.extents[this.cursor]); this.cursor++) {
      const { part, start, size } = extent;
      const length = Math.min(most, start + size - offset);
      if (length > 0) return part.source.read(part.header.headerSize + offset - start, length);
    }
    return ready(NOTHING);
  }

  /** A short stretch, in one piece. */
  *read(start: number, most: number): Task<Uint8Array> {
    const length = Math.min(most, this.size - start);
    let bytes = yield* this.readSome(start, length);
    while (bytes.length < length) {
      bytes = Buffer.concat([
        bytes,
        yield* this.readSome(start + bytes.length, length - bytes.length),
      ]);
    }
    return bytes;
  }
}

export interface Arrangement {
  split: Dialect['split'];
  bodies: [Body, ...Body[]];
  /** The parts that cannot belong, if this is how the set was split. */
  misfits: number[];
}

function available({ source, header }: Part): number {
  return source.size - header.headerSize;
}

export function sameSet(a: Header, b: Header): boolean {
  return (
    Object.is(a.oleDate, b.oleDate) &&
    a.fileType === b.fileType &&
    a.mode === b.mode &&
    a.totalParts === b.totalParts &&
    a.name === b.name
  );
}

/** The ways to read a set, likeliest first; or why there is none. */
export function arrange(parts: Part[], { crc32, dataSize }: Header): Arrangement[] | FcrError {
  if (parts.length === 1 && available(parts[0] as Part) >= dataSize) {
    return [{ split: 'sliced', bodies: [new Body(parts, crc32)], misfits: [] }];
  }
  const misfits = parts
    .filter(({ header }) => header.crc32 !== crc32)
    .map(({ header }) => header.part);
  const short = parts.filter((part) => available(part) < part.header.dataSize);
  if (!short[0]) {
    const sliced: Arrangement = { split: 'sliced', bodies: [new Body(parts, crc32)], misfits };
    const bodies = parts.map(
      (part) => new Body([part], part.header.crc32),
    ) as Arrangement['bodies'];
    const independent: Arrangement = { split: 'independent', bodies, misfits: [] };
    return misfits.length === 0 ? [sliced, independent] : [independent, sliced];
  }

  // Parts that hold less than they state are either cut off, or state the size of the whole.
  const cutOff = truncatedBody(short[0].source.label, short[0].header, available(short[0]));
  const excess = parts.reduce((sum, part) => sum + available(part), 0) - dataSize;
  if (excess < 0 || parts.some(({ header }) => header.dataSize !== dataSize)) return cutOff;
  const body = new Body(parts, crc32, dataSize);
  if (short.length < parts.length) {
    // One holds all of it. It is the first of equal pieces whose fellows have lost their bodies,
    // unless they hold its padding.
    const inLast = available(parts.at(-1) as Part);
    if (inLast === 0 || inLast > excess || excess > BLOCK_BYTES) return cutOff;
    body.unlessPadded = cutOff;
  }
  return [{ split: 'sliced-total', bodies: [body], misfits }];
}

export function truncatedBody(label: string, header: Header, present: number): FcrError {
  return failure(
    'truncated',
    label,
    `the file is cut short: its header states ${header.dataSize} bytes of data, but ${present} follow`,
  );
}

/** `missing` is in ascending order. */
export function partsMissing(
  label: string,
  missing: number[],
  totalParts: number,
  detail = '',
): FcrError {
  const MAX_RANGES = 12;
  const starts = missing.filter((part, i) => missing[i - 1] !== part - 1);
  const ends = missing.filter((part, i) => missing[i + 1] !== part + 1);
  const ranges = starts.slice(0, MAX_RANGES).map((start, i) => {
    const end = ends[i] ?? start;
    return start === end ? `${start}` : `${start}${end === start + 1 ? ', ' : '-'}${end}`;
  });
  const list = ranges.join(', ') + (starts.length > MAX_RANGES ? ' and more' : '');
  const subject =
    missing.length === 1
      ? `part ${list} of ${totalParts} is`
      : `parts ${list} of ${totalParts} are`;
  return new FcrError('FCR_ERR_FILEPARTMISS', `${label}: ${subject} missing${detail}`);
}
