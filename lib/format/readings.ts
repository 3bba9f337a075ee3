// The ways in which a file's first bytes can be read as a header.

import { failure, FcrError } from '../errors';
import { BLOCK_BYTES } from '../native';
import { allows, AXES, DEFAULT_DIALECT, type Layout, LAYOUTS, type Pins } from './dialect';
import {
  AT,
  dataSizeIn,
  fieldProblem,
  type Header,
  headerSizeIn,
  nameIn,
  nameStart,
  readHeader,
  signatureOf,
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
  const version = head.length < AT.fileType ? VERSION : head.readUInt16LE(AT.version);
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
 * One header for each place where the body could start, likeliest first. Only the body can tell
 * which is right. Throws if there is none. `fileSize` is unknown in a stream. A place that fits
 * that size gains by being that of the `usual` layout, which leaves the choice of name alone.
 */
export function* readings(
  label: string,
  head: Buffer,
  fileSize: number | undefined,
  pins: Pins,
  usual?: Layout,
): Generator<Header, void> {
  checkFixedFields(label, head, pins);
  let isCutShort = false;
  const usualSize = usual && headerSizeIn(head, usual);
  let options: { layout: Layout; size: number; name: string; score: number }[] = [];
  for (const layout of LAYOUTS) {
    const size = headerSizeIn(head, layout);
    if (size === undefined || !allows(pins, layout)) continue;
    isCutShort ||= size > head.length;
    if (size > head.length) continue;
    const name = nameIn(head, layout, size);
    const fit = fileSize === undefined ? 0 : scoreFit(fileSize - size, dataSizeIn(head, layout));
    const score =
      scoreName(name, AXES.name[layout.name].encoding) +
      (name !== '' && layout.name === DEFAULT_DIALECT.name ? DEFAULT_FORM_BITS : 0) +
      (fit > 0 && size === usualSize ? fit + HABIT_BITS : fit);
    options.push({ layout, size, name, score });
  }
  if (options.length === 0) {
    throw isCutShort
      ? failure('truncated', label, `the file ends inside its header, after ${head.length} bytes`)
      : failure('bad-header', label, 'the header does not fit the dialect given');
  }

  while (options.length > 0) {
    const best = options.reduce((a, b) => (b.score > a.score ? b : a));
    yield readHeader(head, best.layout, best.name) as Header;
    options = options.filter(({ size }) => size !== best.size);
  }
}

export function likeliestHeader(...args: Parameters<typeof readings>): Header {
  return readings(...args).next().value as Header;
}

export function checkFileType(label: string, { fileType }: Header, wanted: number): void {
  if (wanted === 0 || wanted === fileType) return;
  throw new FcrError(
    'FCR_ERR_TYPENOMATCH',
    `${label}: the file type is ${fileType}, not ${wanted}`,
  );
}
