// Reads filecrypt's one argument, "key=value;key=value".

import { MAX_UINT32, Mode } from '../format/constants';
import { FcrError } from '../errors';
import { warn } from './failure';
import { parseKilobytes, parseWholeNumber } from './numbers';
import { withoutPassword } from './redact';

export interface Job {
  source: string;
  outPath?: string;
  fileType?: number;
  mode?: number;
  partSizeKb?: number;
  password?: string;
}

const KEYS = ['fnm', 'outnm', 'ftyp', 'mode', 'spltsz', 'pwd'];
const MAX_MODE = Mode.Compressed;

function readField(field: string, job: Partial<Job>, seen: Set<string>): void {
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
  if (key === 'fnm') job.source = text;
  else if (key === 'outnm') job.outPath = text;
  else if (key === 'ftyp') job.fileType = parseWholeNumber(key, text, 0, MAX_UINT32);
  else if (key === 'mode') job.mode = parseWholeNumber(key, text, 0, MAX_MODE);
  else if (key === 'spltsz') job.partSizeKb = parseKilobytes(key, text);
  // Spaces count in a password, unless it is nothing else.
  else job.password = value;
}

/** Says what is wrong with a field without quoting it, since it may be the tail of a password. */
function discreetly(field: string, position: number): RangeError {
  const key = KEYS.find((known) => known === field.split('=', 1)[0]?.trim().toLowerCase());
  const problem = key
    ? `gives ${key} twice, or a value that it cannot have`
    : `is not key=value with one of the keys ${KEYS.join(', ')}`;
  return new RangeError(
    `field ${position}, which may be part of the password, ${problem}; a value cannot contain ";"`,
  );
}

export function parseArgument(argument: string): Job {
  const job: Partial<Job> = {};
  const seen = new Set<string>();
  // A script saved on Windows ends each line with a carriage return.
  const fields = argument.replace(/[\r\n]+$/, '').split(';');
  for (const [i, field] of fields.entries()) {
    const followsPassword =
      job.password !== undefined || /^\s*pwd\s*=\s*$/i.test(fields[i - 1] ?? '');
    try {
      if (field.trim() !== '') readField(field, job, seen);
    } catch (error) {
      throw followsPassword || /^[^=]*pwd/i.test(field) ? discreetly(field, i + 1) : error;
    }
  }

  const { source, outPath = '' } = job;
  if (!source)
    throw new FcrError('FCR_ERR_NOFILE', 'no source file is named; give one as fnm=FILE');
  if (!seen.has('pwd') && withoutPassword(outPath) !== outPath)
    warn('outnm seems to hold a password, which is then not used; separate the keys with ";"');
  return { ...job, source };
}
