// Stage 2 of decoding: assemble the parts.
//
// These are the rules of split sets, for buffers, files and streams alike: which headers belong to
// one set, how that set may have been split, and so which bytes make up each body. A container that
// is not split is a set of one part.

import { NOTHING } from '../engine/memory';
import { MemorySource } from '../engine/byte-source';
import { ready, type Task } from '../engine/task';
import { failure, FcrError } from '../errors';
import { AXES, DEFAULT_DIALECT, type Dialect, type Pins, valuesOf } from '../format/dialect';
import type { Header } from '../format/header';
import { BLOCK_BYTES } from '../native';
import type { Part } from './input';

export type Split = Dialect['split'];

/** One way to make bodies out of a set's parts. */
export interface Arrangement {
  split: Split;
  bodies: [Body, ...Body[]];
  /** The numbers of the parts that cannot belong to the set, if this is how it was split. */
  foreignParts: number[];
}

/** The stretch of a body that lies in one part. */
interface Extent {
  part: Part;
  /** Its offset within the body. */
  start: number;
  size: number;
}

const SPLITS = valuesOf('split');

/**
 * The bytes of one body, which may lie in many parts. In some dialects the stated size does not
 * count the cipher's padding, so up to one block of what follows is kept too: the *spare* bytes.
 */
export class Body {
  /** The size by the headers. */
  readonly statedSize: number;
  /** The stated size plus the spare bytes. */
  readonly size: number;
  /** The error to report, unless the spare bytes all turn out to be padding. */
  errorUnlessPadded: FcrError | undefined;
  private readonly extents: Extent[] = [];
  private cursor = 0;

  constructor(
    parts: Part[],
    split: Split,
    /** The stored CRC of its payload. */
    readonly crc: number,
  ) {
    this.statedSize = parts.reduce((sum, { header }) => statedUpTo(header, split, sum), 0);
    let start = 0;
    for (const part of parts) {
      const stated = statedUpTo(part.header, split, start);
      const end = stated < this.statedSize ? stated : this.statedSize + BLOCK_BYTES;
      const size = Math.min(end - start, bytesAfterHeader(part));
      this.extents.push({ part, start, size });
      start += size;
    }
    this.size = start;
  }

  /** All of it, without a copy, if it lies in one piece of memory. */
  view(): Buffer | undefined {
    const { source, header } = (this.extents[0] as Extent).part;
    const isOnePiece = this.extents.length === 1 && source instanceof MemorySource;
    return isOnePiece ? source.view(header.headerSize, this.size) : undefined;
  }

  /** Like {@link view}, but only if no user can reach that memory. */
  privateView(): Buffer | undefined {
    const { source } = (this.extents[0] as Extent).part;
    return source instanceof MemorySource && source.isPrivate ? this.view() : undefined;
  }

  /**
   * Reads up to `maxBytes`, and stops at the end of a part. Each read must start at 0, or no earlier
   * than the one before. `target` is as for `ByteSource.read`.
   */
  readSome(offset: number, maxBytes: number, target?: Buffer): Task<Uint8Array> {
    if (offset === 0) this.cursor = 0;
    for (let extent; (extent = this.extents[this.cursor]); this.cursor++) {
      const { part, start, size } = extent;
      const length = Math.min(maxBytes, start + size - offset);
      if (length > 0)
        return part.source.read(part.header.headerSize + offset - start, length, target);
    }
    return ready(NOTHING);
  }

  /** Like {@link readSome}, but goes on across parts. It is meant for short stretches. */
  *read(offset: number, maxBytes: number): Task<Uint8Array> {
    const length = Math.min(maxBytes, this.size - offset);
    let bytes = yield* this.readSome(offset, length);
    while (bytes.length < length) {
      const more = yield* this.readSome(offset + bytes.length, length - bytes.length);
      bytes = Buffer.concat([bytes, more]);
    }
    return bytes;
  }
}

/** How many bytes of a body its headers state up to this one, if `before` bytes came before it. */
export function statedUpTo({ dataSize }: Header, split: Split, before: number): number {
  return AXES.split[split].statesTotalSize ? dataSize : before + dataSize;
}

function bytesAfterHeader({ source, header }: Part): number {
  return source.size - header.headerSize;
}

function holdsLessThanStated(part: Part): boolean {
  return bytesAfterHeader(part) < part.header.dataSize;
}

export function belongToOneSet(a: Header, b: Header): boolean {
  return (
    Object.is(a.oleDate, b.oleDate) &&
    a.fileType === b.fileType &&
    a.mode === b.mode &&
    a.totalParts === b.totalParts &&
    a.name === b.name
  );
}

/**
 * The splits that could have given these parts, the likeliest first. A stream asks with only the
 * first two parts of its set.
 */
export function possibleSplits(parts: Part[], entryHeader: Header, pins: Pins): Split[] {
  const isAnyShort = parts.some(holdsLessThanStated);
  const shareSize = parts.every(({ header }) => header.dataSize === entryHeader.dataSize);
  const shareCrc = parts.every(({ header }) => header.crc32 === entryHeader.crc32);
  // Slices share a CRC. So do equal independent pieces, but those are rare.
  const suitsCrcs = (split: Split): number => Number(AXES.split[split].isOneBody === shareCrc);
  return SPLITS.filter((split) => (pins.split ?? split) === split)
    .filter((split) => (AXES.split[split].statesTotalSize ? isAnyShort && shareSize : !isAnyShort))
    .sort((a, b) => suitsCrcs(b) - suitsCrcs(a));
}

/** The ways to make bodies of a complete set, the likeliest first, or else the error that says why. */
export function arrange(parts: Part[], entryHeader: Header, pins: Pins): Arrangement[] | FcrError {
  const short = parts.find(holdsLessThanStated);
  const cutShort =
    short && truncatedPart(short.source.label, short.header, bytesAfterHeader(short));
  if (cutShort && !couldStateTotal(parts, entryHeader)) return cutShort;

  if (parts.length === 1) {
    const { split } = DEFAULT_DIALECT;
    return [{ split, bodies: [new Body(parts, split, entryHeader.crc32)], foreignParts: [] }];
  }
  return possibleSplits(parts, entryHeader, pins).map((split) => {
    if (!AXES.split[split].isOneBody) {
      const bodies = parts.map((part) => new Body([part], split, part.header.crc32));
      return { split, bodies: bodies as Arrangement['bodies'], foreignParts: [] };
    }
    const body = new Body(parts, split, entryHeader.crc32);
    if (cutShort && !parts.every(holdsLessThanStated)) body.errorUnlessPadded = cutShort;
    const foreignParts = parts
      .filter(({ header }) => header.crc32 !== entryHeader.crc32)
      .map(({ header }) => header.part);
    return { split, bodies: [body], foreignParts };
  });
}

/** Parts that hold less than they state are cut short, unless each states the size of them all. */
function couldStateTotal(parts: Part[], { dataSize }: Header): boolean {
  const excess = parts.reduce((sum, part) => sum + bytesAfterHeader(part), 0) - dataSize;
  if (excess < 0 || parts.some(({ header }) => header.dataSize !== dataSize)) return false;
  if (parts.every(holdsLessThanStated)) return true;
  // One part holds all that is stated. Either the others hold just its padding, or these are equal
  // independent pieces that have lost their bodies, and then the first must not pass for the whole.
  const inLast = bytesAfterHeader(parts.at(-1) as Part);
  return inLast > 0 && inLast <= excess && excess <= BLOCK_BYTES;
}

/** `present` is how many bytes follow the header. */
function truncatedPart(label: string, { dataSize }: Header, present: number): FcrError {
  return failure(
    'truncated',
    label,
    `the file is cut short: its header states ${dataSize} bytes of data, but ${present} follow`,
  );
}

/** `missing` is in ascending order. `detail` is added to the end of the message. */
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
