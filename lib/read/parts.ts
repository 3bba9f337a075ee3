// How the parts of a set make up bodies.

import { failure, FcrError } from '../errors';
import type { Task } from '../engine/task';
import type { Dialect } from '../format/dialect';
import type { Header } from '../format/header';
import type { Source } from '../engine/source';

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

/** The bytes of one payload, which may lie in many parts. */
export class Body {
  readonly size: number;
  private readonly extents: Extent[] = [];
  private cursor = 0;

  /** It takes what each part has, up to that part's stated size, and `limit` in all. */
  constructor(
    parts: Part[],
    readonly crc: number,
    limit = Infinity,
  ) {
    let start = 0;
    for (const part of parts) {
      const size = Math.min(part.header.dataSize, available(part), limit - start);
      this.extents.push({ part, start, size });
      start += size;
    }
    this.size = start;
  }

  /** Up to `most` bytes, stopping at the end of a part. */
  *readSome(offset: number, most: number): Task<Uint8Array> {
    if (offset === 0) this.cursor = 0;
    for (let extent; (extent = this.extents[this.cursor]); this.cursor++) {
      const { part, start, size } = extent;
      const length = Math.min(most, start + size - offset);
      if (length > 0)
        return yield* part.source.read(part.header.headerSize + offset - start, length);
    }
    return new Uint8Array(0);
  }

  *readHead(most: number): Task<Uint8Array> {
    let head = yield* this.readSome(0, most);
    while (head.length < Math.min(most, this.size)) {
      head = Buffer.concat([head, yield* this.readSome(head.length, most - head.length)]);
    }
    return head;
  }
}

export interface Arrangement {
  split: Dialect['split'];
  bodies: Body[];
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
  const misfits = parts
    .filter(({ header }) => header.crc32 !== crc32)
    .map(({ header }) => header.part);
  const short = parts.filter((part) => available(part) < part.header.dataSize);
  if (!short[0]) {
    const sliced: Arrangement = { split: 'sliced', bodies: [new Body(parts, crc32)], misfits };
    if (parts.length === 1) return [sliced];
    const bodies = parts.map((part) => new Body([part], part.header.crc32));
    const independent: Arrangement = { split: 'independent', bodies, misfits: [] };
    return misfits.length === 0 ? [sliced, independent] : [independent, sliced];
  }

  // Parts that hold less than they state are either cut off, or state the size of the whole. If one
  // holds all of that, it may be the first of equal pieces whose fellows have lost their bodies.
  const held = parts.reduce((sum, part) => sum + available(part), 0);
  const stateTheWhole =
    parts.every(({ header }) => header.dataSize === dataSize) &&
    short.length === parts.length &&
    held >= dataSize;
  if (stateTheWhole)
    return [{ split: 'sliced-total', bodies: [new Body(parts, crc32, dataSize)], misfits }];
  return truncatedBody(short[0].source.label, short[0].header, available(short[0]));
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
