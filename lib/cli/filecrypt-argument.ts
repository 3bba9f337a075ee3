// Reads filecrypt's one argument, "key=value;key=value".

import { MAX_UINT32, Mode } from '../format/constants';
import { FcrError } from '../errors';
import type { CreateOptions } from '../files/create';
import { parseWholeNumber } from './whole-number';

const KEYS = ['fnm', 'outnm', 'ftyp', 'mode', 'spltsz', 'pwd'];

function readPairs(argument: string): Map<string, string> {
  const pairs = new Map<string, string>();
  // A script saved on Windows ends each line with a carriage return.
  for (const field of argument.replace(/[\r\n]+$/, '').split(';')) {
    if (field.trim() === '') continue;
    const [, written, value = ''] = /^([^=]*)=(.*)$/s.exec(field) ?? [];
    if (written === undefined) {
      const mayBePassword = [...pairs.keys()].at(-1) === 'pwd' || /^\s*pwd/i.test(field);
      const subject = mayBePassword ? 'the text at or after pwd' : `"${field.trim()}"`;
      throw new RangeError(`${subject} is not key=value; a value cannot contain ";"`);
    }
    const key = written.trim().toLowerCase();
    if (!KEYS.includes(key))
      throw new RangeError(`unknown key "${written.trim()}"; the keys are ${KEYS.join(', ')}`);
    if (pairs.has(key)) throw new RangeError(`the key "${key}" is given twice`);
    pairs.set(key, value);
  }
  return pairs;
}

export function parseArgument(argument: string): { source: string; options: CreateOptions } {
  const pairs = readPairs(argument);
  const text = (key: string): string | undefined => pairs.get(key)?.trim() || undefined;
  const number = (key: string, max: number): number | undefined => {
    const digits = text(key);
    return digits === undefined ? undefined : parseWholeNumber(key, digits, 0, max);
  };

  const options = {
    outPath: text('outnm'),
    fileType: number('ftyp', MAX_UINT32),
    mode: number('mode', Mode.Compressed),
    partSizeKb: number('spltsz', MAX_UINT32),
    // Spaces count in a password, unless it is nothing else.
    password: text('pwd') && pairs.get('pwd'),
  };
  const source = text('fnm');
  if (!source)
    throw new FcrError('FCR_ERR_NOFILE', 'no source file is named; give one as fnm=FILE');
  return { source, options };
}
