// The ways in which a file's first bytes can be read as a header.

import { failure, FcrError } from '../errors';
import { BLOCK_BYTES } from '../native';
import { allows, AXES, DEFAULT_DIALECT, type HeaderShape, type Pins, SHAPES } from './dialect';
import {
  AT,
  dataSizeIn,
  fieldProblem,
  type Header,
  headerSizeIn,
  nameStart,
  readHeader,
  signatureOf,
  uint16,
  VERSION,
} from './header';
import { scoreName } from './name-score';

// On the scale of scoreName().
const DEFAULT_FORM_BITS = 10;
const EXACT_FIT_BITS = 24;
const PADDED_FIT_BITS = 16;
const HABIT_BITS = 24;

function lookalike(head: Buffer): string {
  const start = head.toString('latin1', 0, 256);
  if (start.startsWith('PK')) return '; it looks like a zip archive';
  if (start.startsWith('\x1f\x8b')) return '; it looks like a gzip file';
  const isText = /^(\xff\xfe|\xfe\xff|[\t\n\r -~\x80-\xff]+$)/.test(start);
  return isText ? '; it looks like text' : '';
}

/** Throws for whatever is wrong in every layout. */
function checkFixedFields(label: string, head: Buffer, pins: Pins): void {
  if (head.length === 0) throw new FcrError('FCR_ERR_FILEEMPTY', `${label}: the file is empty`);
  const signature = signatureOf(head);
  if (!signature) {
    const start = head.toString('latin1', 0, AT.version);
    throw Object.keys(AXES.signature).some((known) => known.startsWith(start))
      ? failure('truncated', label, 'the file ends inside its signature')
      : new FcrError('FCR_ERR_INV_SIG', `${label}: not an .ngte file${lookalike(head)}`);
  }
  if ((pins.signature ?? signature) !== signature) {
    throw new FcrError(
      'FCR_ERR_INV_SIG',
      `${label}: the signature is ${signature}, which the dialect given rules out`,
    );
  }
  const version = head.length < AT.fileType ? VERSION : uint16(head, AT.version);
  if (version !== VERSION) {
    throw new FcrError(
      'FCR_ERR_VERNOTSUP',
      `${label}: format version ${version} is not supported, only version 1`,
    );
  }
  const problem = head.length >= nameStart(DEFAULT_DIALECT) && fieldProblem(head);
  if (problem) throw failure('bad-header', label, `the header ${problem}`);
}

function scoreFit(present: number, stated: number): number {
  if (present === stated) return EXACT_FIT_BITS;
  const isPadded =
    present > stated && present <= stated + BLOCK_BYTES && present % BLOCK_BYTES === 0;
  return isPadded ? PADDED_FIT_BITS : 0;
}

/**
 * The likeliest header that puts the body at none of the places in `rejected`. Only the body can
 * tell which is right. Throws if there is none at all. `fileSize` is unknown in a stream. A place
 * that fits it gains by being that of the `usual` shape, which leaves the choice of name alone.
 */
export function nextReading(
  label: string,
  head: Buffer,
  fileSize: number | undefined,
  pins: Pins,
  rejected: Header[],
  usual?: HeaderShape,
): Header | undefined {
  checkFixedFields(label, head, pins);
  const usualSize = usual && headerSizeIn(head, usual);
  let isCutShort = false;
  let best: HeaderShape | undefined;
  let bestScore = -Infinity;
  for (const shape of SHAPES) {
    const { layout } = shape;
    const size = headerSizeIn(head, shape);
    if (size === undefined || !allows(pins, layout)) continue;
    isCutShort ||= size > head.length;
    if (size > head.length || rejected.some(({ headerSize }) => headerSize === size)) continue;
    const fit = fileSize === undefined ? 0 : scoreFit(fileSize - size, dataSizeIn(head, layout));
    const score =
      scoreName(head, nameStart(layout), size, shape) +
      (size > nameStart(layout) && layout.name === DEFAULT_DIALECT.name ? DEFAULT_FORM_BITS : 0) +
      (fit > 0 && size === usualSize ? fit + HABIT_BITS : fit);
    if (score > bestScore) {
      best = shape;
      bestScore = score;
    }
  }
  if (best || rejected.length > 0) return best && readHeader(head, best.layout);
  throw isCutShort
    ? failure('truncated', label, `the file ends inside its header, after ${head.length} bytes`)
    : failure('bad-header', label, 'the header does not fit the dialect given');
}

type Start = [label: string, head: Buffer, fileSize: number | undefined, pins: Pins];

/** One header for each place where the body could start, likeliest first. */
export function readings(...start: Start): Header[] {
  const headers: Header[] = [];
  for (let next; (next = nextReading(...start, headers));) headers.push(next);
  return headers;
}

export function likeliestHeader(...start: Start): Header {
  return nextReading(...start, []) as Header;
}

export function checkFileType(label: string, { fileType }: Header, wanted: number): void {
  if (wanted === 0 || wanted === fileType) return;
  throw new FcrError(
    'FCR_ERR_TYPENOMATCH',
    `${label}: the file type is ${fileType}, not ${wanted}`,
  );
}
