// The vendor's `filecrypt` command.

import { create } from '../files/create';
import { installedDialect } from '../files/dialect-file';
import { runAsync } from '../engine/task';
import { parseArgument } from './filecrypt-argument';

const USAGE = `Usage: filecrypt "fnm=FILE;outnm=FILE;ftyp=N;mode=N;spltsz=N;pwd=TEXT"

  fnm     the source file
  outnm   the output, which is replaced (default: the source, with the extension .ngte)
  ftyp    the file type (default: 500, a NaviGate update)
  mode    0 plain, 1 encrypted, 2 compressed and encrypted (default), 3 compressed
  spltsz  the size of each part in kB (default: 0, no split)
  pwd     the password (default: the vendor's)

NGTE_DIALECT may name a sample or a JSON file whose dialect to write.`;

export async function main(args: string[]): Promise<void> {
  const [argument, ...extra] = args.filter((arg) => arg.trim() !== '');
  if (argument === '--help' || argument === '-h') {
    console.log(USAGE);
  } else if (argument === undefined) {
    console.error(USAGE);
    process.exitCode = 1;
  } else if (extra.length > 0) {
    throw new RangeError('expected one argument; put "fnm=…;outnm=…" in quotes');
  } else {
    // The job does one thing at a time, and more pool threads would only take time to start.
    process.env['UV_THREADPOOL_SIZE'] = '1';
    const { source, options } = parseArgument(argument);
    const dialect = await runAsync(installedDialect(options.password));
    await runAsync(create(source, { ...options, dialect, overwrite: true }));
  }
}
