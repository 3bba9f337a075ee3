// The vendor's `filecrypt` command.

import { basename } from 'node:path';
import { exactly, toBytes } from '../files/byte-text';
import { create } from '../files/create';
import { installedDialect } from '../files/dialect-file';
import { containerPath } from '../files/names';
import { runAsync } from '../engine/task';
import { type Job, parseArgument } from './filecrypt-argument';
import { descriptorOf, STDIO } from './input';
import { isWrongPassword, needsPassword, warnIfMangled } from './password';
import { asProgram } from './program';
import { withoutPassword } from './redact';
import { Spool } from './spool';
import { print } from './stdio';
import { versionLine } from './version';

const USAGE = `Usage: filecrypt "fnm=FILE;outnm=FILE;ftyp=N;mode=N;spltsz=N;pwd=TEXT"
       filecrypt --version

  fnm     the source file
  outnm   the output, which is replaced (default: the source, with the extension .ngte)
  ftyp    the file type (default: 500, a NaviGate update)
  mode    0 plain, 1 encrypted, 2 compressed and encrypted (default), 3 compressed
  spltsz  the size of each part in kB, or such as 10M (default: 0, no split)
  pwd     the password (default: the vendor's)

NGTE_DIALECT may name a sample or a JSON file whose dialect to write.`;

async function encode({ source, outPath, password, ...options }: Job, spool: Spool): Promise<void> {
  const secret = password === undefined ? undefined : toBytes(password);
  if (secret) warnIfMangled(secret);
  const model = await runAsync(installedDialect(secret)).catch((error: unknown) => {
    throw !secret && isWrongPassword(error) ? needsPassword('NGTE_DIALECT', 'pwd=') : error;
  });

  // Here, "-" is a name like any other.
  const path = source === STDIO ? source : await spool.seekable(source);
  if (path !== source && !outPath && descriptorOf(source) !== undefined)
    throw new RangeError(`${source} is a pipe, so the output needs a name; give one as outnm=FILE`);
  const settings = {
    ...options,
    outPath: exactly(outPath ?? containerPath(source)),
    password: secret,
    dialect: model?.dialect,
    overwrite: true,
  };
  const extras = { name: basename(source), label: withoutPassword(source), keep: model?.keep };
  await runAsync(create(exactly(path), settings, extras));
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
    const job = parseArgument(argument);
    await Spool.use((spool) => encode(job, spool));
  }
});
