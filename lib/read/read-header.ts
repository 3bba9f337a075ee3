// Stage 1 of decoding: read the header.
//
// A header does not say which layout it has, so the same bytes can often be read in several ways,
// each with another name or another start of the body. This module ranks those readings. It is only
// an order in which to try them: the CRC decides where the body really starts.

import { asBuffer } from '../engine/memory';
import type { ByteSource } from '../engine/byte-source';
import type { Task } from '../engine/task';
import { failure, FcrError } from '../errors';
import { MAX_UINT32 } from '../format/constants';
import { allows, AXES, DEFAULT_DIALECT, LAYOUTS, type Pins } from '../format/dialect';
import {
  fieldProblem,
  type Header,
  MAX_HEADER_BYTES,
  nameOffset,
  OFFSET,
  readingIn,
  readStoredName,
  signatureOf,
  type Reading,
  toHeader,
  VERSION,
} from '../format/header';
import { scoreName } from '../format/name-score';
import { BLOCK_BYTES } from '../native';

// The evidence for a reading is added up in bits, the unit of scoreName().
const DEFAULT_NAME_FORM_BITS = 10;
const EXACT_SIZE_BITS = 24;
const PADDED_SIZE_BITS = 16;
const IMPOSSIBLE_SIZE_BITS = -1e6;

// This much of a name shows its form, and a hostile header cannot make scoring slow.
const MAX_SCORED_NAME_BYTES = 512;

const FIXED_BYTES = Math.min(...LAYOUTS.map(nameOffset));

/** The first bytes of a file. */
export interface Head {
  /** What error messages call the file. */
  label: string;
  /** Enough for any reading of the header, unless the file is shorter. */
  bytes: Buffer;
  /** Undefined for a stream that has not ended. */
  fileSize: number | undefined;
}

/** `extra` is how many bytes of the body are wanted too. */
export function* readHead(source: ByteSource, extra = 0): Task<Head> {
  const { label, size } = source;
  const bytes = yield* source.read(0, Math.min(size, MAX_HEADER_BYTES + extra));
  return { label, bytes: asBuffer(bytes), fileSize: size };
}

/** How many bytes the longest reading of a header needs, judging by its first bytes. */
export function longestHeader(start: Buffer): number {
  if (!signatureOf(start)) return 0;
  return Math.max(...LAYOUTS.map((layout) => readingIn(start, layout)?.headerSize ?? 0));
}

/**
 * Gives one header for each place where the body could start, the likeliest first. Throws if there
 * is none, or if the file has another type than `fileType`.
 */
export function* rankHeaders(head: Head, pins: Pins, fileType = 0): Generator<Header, void> {
  const readings = possibleReadings(head, pins);
  const found = head.bytes.readUInt32LE(OFFSET.fileType);
  if (fileType !== 0 && fileType !== found) {
    const problem = `the file type is ${found}, not ${fileType}`;
    throw new FcrError('FCR_ERR_TYPENOMATCH', `${head.label}: ${problem}`);
  }

  for (let left = readings; left.length > 0;) {
    const filling = readingsThatFill(head, left);
    const best = bestReading(head, filling.length > 0 ? filling : left);
    yield toHeader(head.bytes, best);
    left = left.filter(({ headerSize }) => headerSize !== best.headerSize);
  }
}

/** The header of a usual container, whose size leaves only one start for the body. */
export function evidentHeader(head: Head, pins: Pins): Header | undefined {
  const filling = readingsThatFill(head, possibleReadings(head, pins));
  const [first] = filling;
  if (!first || filling.some(({ headerSize }) => headerSize !== first.headerSize)) return undefined;
  return toHeader(head.bytes, bestReading(head, filling));
}

/** Throws if there is none. */
function possibleReadings(head: Head, pins: Pins): Reading[] {
  checkFixedFields(head, pins);
  const readings: Reading[] = [];
  let isCutShort = false;
  for (const layout of LAYOUTS) {
    const reading = allows(pins, layout) ? readingIn(head.bytes, layout) : undefined;
    if (reading && reading.headerSize > head.bytes.length) isCutShort = true;
    else if (reading) readings.push(reading);
  }
  if (readings.length > 0) return readings;
  if (isCutShort) throw endsInHeader(head);
  throw failure('bad-header', head.label, 'the header does not fit the dialect given');
}

/**
 * The readings that fill the file, if one of them has a name in the default form. The others then need
 * not be scored. Otherwise filling it is only a hint: the file may be cut short by just the right
 * amount, or be a part that states the size of its whole set.
 */
function readingsThatFill({ bytes, fileSize }: Head, readings: Reading[]): Reading[] {
  if (bytes.readUInt16LE(OFFSET.totalParts) > 1) return [];
  const filling = readings.filter((each) => scoreFileSize(each, fileSize) > 0);
  const hasDefaultName = ({ layout, headerSize }: Reading): boolean =>
    layout.name === DEFAULT_DIALECT.name && headerSize > nameOffset(layout);
  return filling.some(hasDefaultName) ? filling : [];
}

/** On a tie it is the first, so the order of the table of dialects decides. */
function bestReading(head: Head, readings: Reading[]): Reading {
  let best = readings[0] as Reading;
  let bestScore = -Infinity;
  for (const reading of readings) {
    const score = scoreReading(head, reading);
    if (score <= bestScore) continue;
    best = reading;
    bestScore = score;
  }
  return best;
}

function scoreReading({ bytes, fileSize }: Head, reading: Reading): number {
  // K XOR 0x4B is 0. So the length and the text of the name "K" are stored as 01 00 00 00, which can
  // be misread as the top half of an 8-byte size.
  const isImpossible =
    reading.dataSize > MAX_UINT32 &&
    reading.dataSize > (fileSize ?? 0) * bytes.readUInt16LE(OFFSET.totalParts);
  const sizeScore = isImpossible ? IMPOSSIBLE_SIZE_BITS : scoreFileSize(reading, fileSize);
  return sizeScore + scoreStoredName(bytes, reading);
}

function scoreStoredName(bytes: Buffer, { layout, headerSize }: Reading): number {
  const start = nameOffset(layout);
  const length = Math.min(headerSize - start, MAX_SCORED_NAME_BYTES);
  if (length === 0) return 0;
  const score = scoreName(readStoredName(bytes, layout, start + length), length);
  return layout.name === DEFAULT_DIALECT.name ? score + DEFAULT_NAME_FORM_BITS : score;
}

/** Above 0 if the header and the body that it states fill the file, perhaps with padding. */
export function scoreFileSize(
  { headerSize, dataSize }: Pick<Header, 'headerSize' | 'dataSize'>,
  fileSize: number | undefined,
): number {
  if (fileSize === undefined) return 0;
  const bodySize = fileSize - headerSize;
  if (bodySize === dataSize) return EXACT_SIZE_BITS;
  const couldBePadding = bodySize > dataSize && bodySize <= dataSize + BLOCK_BYTES;
  return couldBePadding && bodySize % BLOCK_BYTES === 0 ? PADDED_SIZE_BITS : 0;
}

/** Checks the fields that are the same in every layout, in the order in which they are stored. */
function checkFixedFields(head: Head, pins: Pins): void {
  const { label, bytes } = head;
  const signature = signatureOf(bytes);
  if (!signature) throw notAContainer(head);
  if ((pins.signature ?? signature) !== signature) {
    const problem = `the signature is ${signature}, which the dialect given rules out`;
    throw new FcrError('FCR_ERR_INV_SIG', `${label}: ${problem}`);
  }
  if (bytes.length < OFFSET.fileType) throw endsInHeader(head);
  const version = bytes.readUInt16LE(OFFSET.version);
  if (version !== VERSION) {
    const problem = `format version ${version} is not supported, only version ${VERSION}`;
    throw new FcrError('FCR_ERR_VERNOTSUP', `${label}: ${problem}`);
  }
  if (bytes.length < FIXED_BYTES) throw endsInHeader(head);
  const problem = fieldProblem(bytes);
  if (problem) throw failure('bad-header', label, `the header ${problem}`);
}

function endsInHeader({ label, bytes }: Head): FcrError {
  const problem = `the file ends inside its header, after ${bytes.length} bytes`;
  return failure('truncated', label, problem);
}

function notAContainer({ label, bytes }: Head): FcrError {
  const start = bytes.toString('latin1', 0, 256);
  if (start === '') return new FcrError('FCR_ERR_FILEEMPTY', `${label}: the file is empty`);
  if (Object.keys(AXES.signature).some((known) => known.startsWith(start)))
    return failure('truncated', label, 'the file ends inside its signature');
  const kind = otherKindOfFile(start);
  const hint = kind ? `; it looks like ${kind}` : '';
  return new FcrError('FCR_ERR_INV_SIG', `${label}: not an .ngte file${hint}`);
}

function otherKindOfFile(start: string): string | undefined {
  if (start.startsWith('PK')) return 'a zip archive';
  if (start.startsWith('\x1f\x8b')) return 'a gzip file';
  return /^(\xff\xfe|\xfe\xff|[\t\n\r -~\x80-\xff]+$)/.test(start) ? 'text' : undefined;
}
