// Why a file's first bytes are not a header that we can use.

import { failure, FcrError } from '../errors';
import { addon, resultAt, Status } from '../native';
import { Mode } from './constants';
import { AXES } from './dialect';

function lookalike(start: string): string {
  if (start.startsWith('PK')) return '; it looks like a zip archive';
  if (start.startsWith('\x1f\x8b')) return '; it looks like a gzip file';
  const isText = /^(\xff\xfe|\xfe\xff|[\t\n\r -~\x80-\xff]+$)/.test(start);
  return isText ? '; it looks like text' : '';
}

export function signatureError(label: string, head: Uint8Array, found?: string): FcrError {
  const start = String.fromCharCode(...head.subarray(0, 256));
  if (start === '') return new FcrError('FCR_ERR_FILEEMPTY', `${label}: the file is empty`);
  if (!found && Object.keys(AXES.signature).some((known) => known.startsWith(start))) {
    return failure('truncated', label, 'the file ends inside its signature');
  }
  const problem = found
    ? `the signature is ${found}, which the dialect given rules out`
    : `not an .ngte file${lookalike(start)}`;
  return new FcrError('FCR_ERR_INV_SIG', `${label}: ${problem}`);
}

/** For the header that the addon has just failed to read. */
export function headerError(label: string, size: number): FcrError {
  const field = (name: keyof typeof addon.headerSlots): number => resultAt(addon.headerSlots[name]);
  const bad = (problem: string): FcrError => failure('bad-header', label, `the header ${problem}`);
  switch (field('status')) {
    case Status.badVersion:
      return new FcrError(
        'FCR_ERR_VERNOTSUP',
        `${label}: format version ${field('version')} is not supported, only version 1`,
      );
    case Status.truncated:
      return failure('truncated', label, `the file ends inside its header, after ${size} bytes`);
    case Status.badHeader:
      return field('mode') > Mode.Compressed
        ? bad(`gives mode ${field('mode')}, which is not 0 to 3`)
        : bad(`calls this part ${field('part')} of ${field('totalParts')}`);
    default:
      return bad('does not fit the dialect given');
  }
}

export function checkFileType(label: string, found: number, wanted: number): void {
  if (wanted === 0 || wanted === found) return;
  throw new FcrError('FCR_ERR_TYPENOMATCH', `${label}: the file type is ${found}, not ${wanted}`);
}
