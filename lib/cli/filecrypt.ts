// `filecrypt`, which replaces the vendor's command of that name. It encodes one file, as its one
// argument says.

import { basename } from 'node:path';
import { toStringOrBuffer, toBytes } from '../files/byte-text';
import { create } from '../files/create';
import { dialectFromEnvironment } from '../files/dialect-file';
import { containerPath } from '../files/paths';
import { isEncrypted, Mode } from '../format/constants';
import { runAsync } from '../engine/task';
import { type FilecryptRequest, parseArgument } from './filecrypt-argument';
import { descriptorOf, STDIO } from './input';
import { isWrongPassword, needsPassword } from './password';
import { asProgram } from './program';
import { withoutPassword } from './redact';
import { warnOfHiddenCharacters } from './secret';
import { Spool } from './spool';
import { print, showProcessWarnings } from './stdio';
import { sourceDateEpoch, warnIfSetsCanMix } from './time';
import { versionLine } from './version';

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

async function encode(request: FilecryptRequest, spool: Spool): Promise<void> {
  const { original, outPath, password, ...options } = request;
  const createdAt = sourceDateEpoch();
  const secret = password === undefined ? undefined : toBytes(password);
  if (secret && isEncrypted(options.mode ?? Mode.CompressedEncrypted))
    warnOfHiddenCharacters(secret, 'the password');
  const model = await runAsync(dialectFromEnvironment(secret)).catch((error: unknown) => {
    throw !secret && isWrongPassword(error) ? needsPassword('NGTE_DIALECT', 'pwd=') : error;
  });

  // The vendor's command gives "-" no meaning, so it is a name like any other.
  const path = original === STDIO ? original : await spool.seekable(original);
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
    dialect: model?.dialect,
    overwrite: true,
  };
  const extras = { name: basename(original), label: withoutPassword(original), keep: model?.keep };
  const { paths } = await runAsync(create(toStringOrBuffer(path), settings, extras));
  warnIfSetsCanMix(withoutPassword(container), paths.length, settings);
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
    await Spool.use((spool) => encode(request, spool));
  }
});
