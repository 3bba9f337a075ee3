// The `filecrypt` program, which replaces the vendor's command of that name. It encodes one file,
// as its one argument, "key=value;key=value", says.

import { basename } from 'node:path';
import { runAsync } from '../engine/task';
import { FcrError } from '../errors';
import { toBytes, toStringOrBuffer } from '../files/byte-text';
import { create } from '../files/create';
import { dialectFromEnvironment } from '../files/dialect-file';
import { containerPath } from '../files/paths';
import { isEncrypted, MAX_UINT32, Mode } from '../format/constants';
import { descriptorOf, STDIO, TemporaryFiles } from './inputs';
import { redactPassword, warn } from './messages';
import { print, showProcessWarnings } from './outputs';
import { isWrongPassword, needsPassword, warnOfHiddenCharacters } from './passwords';
import { asProgram, versionLine } from './program';
import { parseKilobytes, parseWholeNumber, sourceDateEpoch, warnIfSetsCanMix } from './values';

const USAGE = `Usage: filecrypt "fnm=FILE;outnm=FILE;ftyp=N;mode=N;spltsz=N;pwd=TEXT"
       filecrypt --version

  fnm     the original file
  outnm   the output, which is replaced (default: fnm, with the extension .ngte)
  ftyp    the file type (default: 500, a NaviGate update)
  mode    0 plain, 1 encrypted, 2 compressed and encrypted (default), 3 compressed
  spltsz  the size of each part in kB, or such as 10M (default: 0, no split)
  pwd     the password (default: the vendor's)

NGTE_DIALECT may name a sample or a JSON file whose dialect to write.
SOURCE_DATE_EPOCH may give the date to store, in seconds since 1970.`;

/** What the argument asks for. A field that is blank or absent is left out. */
interface FilecryptRequest {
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
  // A password keeps its spaces. One that is all spaces counted as blank above.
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
function parseArgument(argument: string): FilecryptRequest {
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
  if (!seen.has('pwd') && redactPassword(outPath) !== outPath)
    warn('outnm seems to hold a password, which is then not used; separate the keys with ";"');
  return { ...request, original };
}

/** Writes the container, and replaces any file of its name, as the vendor's command does. */
async function encode(request: FilecryptRequest, temporary: TemporaryFiles): Promise<void> {
  const { original, outPath, password, ...options } = request;
  const createdAt = sourceDateEpoch();
  const secret = password === undefined ? undefined : toBytes(password);
  if (secret && isEncrypted(options.mode ?? Mode.CompressedEncrypted))
    warnOfHiddenCharacters(secret, 'the password');
  const sample = await runAsync(dialectFromEnvironment(secret)).catch((error: unknown) => {
    throw !secret && isWrongPassword(error) ? needsPassword('NGTE_DIALECT', 'pwd=') : error;
  });

  // The vendor's command gives "-" no meaning, so it is a name like any other.
  const path = original === STDIO ? original : await temporary.seekablePath(original);
  if (path !== original && !outPath && descriptorOf(original) !== undefined)
    throw new RangeError(
      `${original} is a pipe, so the output needs a name; give one as outnm=FILE`,
    );
  const container = outPath ?? containerPath(original);
  const settings = {
    ...options,
    outPath: toStringOrBuffer(container),
    createdAt,
    password: secret,
    dialect: sample?.dialect,
    overwrite: true,
  };
  const extras = { name: basename(original), label: redactPassword(original), keep: sample?.keep };
  const { paths } = await runAsync(create(toStringOrBuffer(path), settings, extras));
  warnIfSetsCanMix(redactPassword(container), paths.length, settings);
}

export const main = asProgram(async (args) => {
  const [argument, ...extra] = args.filter((arg) => arg.trim() !== '');
  if (argument === undefined) {
    console.error(USAGE);
    process.exitCode = 1;
  } else if (['--help', '-h'].includes(argument.trim())) {
    await print(`${USAGE}\n`);
  } else if (extra.length > 0) {
    throw new RangeError('expected one argument; put "fnm=…;outnm=…" in quotes');
  } else if (['--version', '-V'].includes(argument.trim())) {
    await print(`filecrypt, from ${versionLine()}`);
  } else {
    // The job does one thing at a time, and more pool threads would only take time to start.
    process.env['UV_THREADPOOL_SIZE'] = '1';
    showProcessWarnings();
    const request = parseArgument(argument);
    await TemporaryFiles.use((temporary) => encode(request, temporary));
  }
});
