// The ways in which a file's first bytes can be read as a header.

import { failure, FcrError } from '../errors';
import type { Task } from '../engine/task';
import { allows, AXES, DEFAULT_DIALECT, LAYOUTS, NO_PINS, type Pins } from '../format/dialect';
import {
  claimedSizes,
  type Header,
  headerError,
  MAX_HEADER_BYTES,
  readHeader,
  signatureOf,
} from '../format/header';
import type { Source } from '../engine/source';
import { scoreName } from '../format/name-score';

// On the scale of scoreName().
const DEFAULT_FORM_BITS = 10;
const EXACT_FIT_BITS = 24;

const MAX_CREDIBLE_HEADER_BYTES = 2048;
const PLAIN_ASCII = /^[ -~]+$/;

function lookalike(head: Uint8Array): string {
  const start = Buffer.from(head.subarray(0, 256)).toString('latin1');
  if (start.startsWith('PK')) return '; it looks like a zip archive';
  if (start.startsWith('\x1f\x8b')) return '; it looks like a gzip file';
  const isText = /^(\xff\xfe|\xfe\xff|[\t\n\r -~\x80-\xff]+$)/.test(start);
  return isText ? '; it looks like text' : '';
}

function checkSignature(label: string, head: Uint8Array, pins: Pins): void {
  const signature = signatureOf(head);
  if (signature && (pins.signature ?? signature) === signature) return;
  if (head.length === 0) throw new FcrError('FCR_ERR_FILEEMPTY', `${label}: the file is empty`);
  const start = String.fromCharCode(...head.subarray(0, 4));
  if (!signature && Object.keys(AXES.signature).some((known) => known.startsWith(start))) {
    throw failure('truncated', label, 'the file ends inside its signature');
  }
  const problem = signature
    ? `the signature is ${signature}, which the dialect given rules out`
    : `not an .ngte file${lookalike(head)}`;
  throw new FcrError('FCR_ERR_INV_SIG', `${label}: ${problem}`);
}

/**
 * One header for each place where the body could start, likeliest first. Only the body can tell
 * which is right. Throws if there is none. `fileSize` is unknown in a stream.
 */
export function* readings(
  label: string,
  head: Uint8Array,
  fileSize: number | undefined,
  pins: Pins,
): Generator<Header, void> {
  checkSignature(label, head, pins);
  const fitsExactly = (header: Header): boolean => header.headerSize + header.dataSize === fileSize;
  const offsets: number[] = [];

  const usual = readHeader(head, DEFAULT_DIALECT);
  if (usual && fitsExactly(usual) && PLAIN_ASCII.test(usual.name) && allows(pins, usual.dialect)) {
    offsets.push(usual.headerSize);
    yield usual;
  }

  const layouts = LAYOUTS.filter((layout) => allows(pins, layout));
  const credible = layouts.filter((layout) => {
    const { header, file } = claimedSizes(head, layout);
    return header <= MAX_CREDIBLE_HEADER_BYTES || file === fileSize;
  });
  for (const group of [credible, layouts.filter((layout) => !credible.includes(layout))]) {
    const scored = group
      .flatMap((layout) => readHeader(head, layout) ?? [])
      .map((header) => ({
        header,
        score: scoreHeader(header) + (fitsExactly(header) ? EXACT_FIT_BITS : 0),
      }));
    for (const { header } of scored.sort((a, b) => b.score - a.score)) {
      if (offsets.includes(header.headerSize)) continue;
      offsets.push(header.headerSize);
      yield header;
    }
  }
  if (offsets.length === 0) throw headerError(label, head, layouts[0] ?? DEFAULT_DIALECT);
}

function scoreHeader({ name, dialect }: Header): number {
  const bonus = name !== '' && dialect.name === DEFAULT_DIALECT.name ? DEFAULT_FORM_BITS : 0;
  return scoreName(name, AXES.name[dialect.name].encoding) + bonus;
}

export function likeliestHeader(
  label: string,
  head: Uint8Array,
  fileSize: number | undefined,
  pins: Pins,
): Header {
  return readings(label, head, fileSize, pins).next().value as Header;
}

export function readHead(source: Source): Task<Uint8Array> {
  return source.read(0, Math.min(source.size, MAX_HEADER_BYTES));
}

export function* headerOf(source: Source): Task<Header> {
  return likeliestHeader(source.label, yield* readHead(source), source.size, NO_PINS);
}

export function checkFileType(label: string, { fileType }: Header, wanted: number): void {
  if (wanted !== 0 && wanted !== fileType) {
    throw new FcrError(
      'FCR_ERR_TYPENOMATCH',
      `${label}: the file type is ${fileType}, not ${wanted}`,
    );
  }
}
