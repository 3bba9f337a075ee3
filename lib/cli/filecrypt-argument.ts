// Reads filecrypt's one argument, "key=value;key=value".

import { MAX_UINT32, Mode } from '../format/constants';
import { FcrError } from '../errors';
import { warn } from './failure';
import { parseKilobytes, parseWholeNumber } from './numbers';
import { withoutPassword } from './redact';

/** What the argument asks for. A field that is blank or absent is left out. */
export interface FilecryptRequest {
  /** The path of the original file. */
  original: string;
  outPath?: string;
  fileType?: number;
  mode?: number;
  partSizeKb?: number;
  password?: string;
}

const KEYS = ['fnm', 'outnm', 'ftyp', 'mode', 'spltsz', 'pwd'];
const MAX_MODE = Mode.Compressed;

/** Stores one `key=value` in `request`, and adds its key to `seen`. */
function readField(field: string, request: Partial<FilecryptRequest>, seen: Set<string>): void {
  const [, written, value = ''] = /^([^=]*)=(.*)$/s.exec(field) ?? [];
  if (written === undefined)
    throw new RangeError(`"${field.trim()}" is not key=value; a value cannot contain ";"`);
  const key = written.trim().toLowerCase();
  if (!KEYS.includes(key))
    throw new RangeError(`unknown key "${written.trim()}"; the keys are ${KEYS.join(', ')}`);
  if (seen.has(key)) throw new RangeError(`the key "${key}" is given twice`);
  seen.add(key);

  const text = value.trim();
  if (text === '') return;
  if (key === 'fnm') request.original = text;
  else if (key === 'outnm') request.outPath = text;
  else if (key === 'ftyp') request.fileType = parseWholeNumber(key, text, 0, MAX_UINT32);
  else if (key === 'mode') request.mode = parseWholeNumber(key, text, 0, MAX_MODE);
  else if (key === 'spltsz') request.partSizeKb = parseKilobytes(key, text);
  // Spaces count in a password, unless it is nothing else.
  else request.password = value;
}

/** Says what is wrong with a field without quoting it, since it may be the tail of a password. */
function errorWithoutQuoting(field: string, position: number): RangeError {
  const key = KEYS.find((known) => known === field.split('=', 1)[0]?.trim().toLowerCase());
  const problem = key
    ? `gives ${key} twice, or a value that it cannot have`
    : `is not key=value with one of the keys ${KEYS.join(', ')}`;
  return new RangeError(
    `field ${position}, which may be part of the password, ${problem}; a value cannot contain ";"`,
  );
}

/** Throws if a field is malformed, unknown or repeated, or if no original file is named. */
export function parseArgument(argument: string): FilecryptRequest {
  const request: Partial<FilecryptRequest> = {};
  const seen = new Set<string>();
  // A script saved on Windows ends each line with a carriage return.
  const fields = argument.replace(/[\r\n]+$/, '').split(';');
  for (const [i, field] of fields.entries()) {
    const followsPassword =
      request.password !== undefined || /^\s*pwd\s*=\s*$/i.test(fields[i - 1] ?? '');
    try {
      if (field.trim() !== '') readField(field, request, seen);
    } catch (error) {
      throw followsPassword || /^[^=]*pwd/i.test(field) ? errorWithoutQuoting(field, i + 1) : error;
    }
  }

  const { original, outPath = '' } = request;
  if (!original)
    throw new FcrError('FCR_ERR_NOFILE', 'no source file is named; give one as fnm=FILE');
  if (!seen.has('pwd') && withoutPassword(outPath) !== outPath)
    warn('outnm seems to hold a password, which is then not used; separate the keys with ";"');
  return { ...request, original };
}
