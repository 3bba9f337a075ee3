// What `ngte` and `filecrypt` share as processes: exact arguments, signals, closing standard output
// and the version line.

import { restoreArgumentBytes } from '../files/byte-text';
import { exitBySignal, IS_PID_1, onProcessEnd } from '../files/cleanup';
import { packageVersion } from '../host/version';
import { capabilities } from '../native';
import { closeOutput } from './outputs';

/**
 * Makes a program's `main` behave as a native program would: `work` gets the exact bytes of its
 * arguments, signals end it, and standard output is closed afterwards.
 */
export function asProgram(
  work: (args: string[]) => Promise<void>,
): (args: string[]) => Promise<void> {
  return async (args) => {
    // Process 1, as in a Docker container, ignores every signal that it has no handler for.
    if (IS_PID_1) onProcessEnd();
    // By default Node opens its debugger on this signal, which would expose the password.
    process.once('SIGUSR1', exitBySignal);
    await work(restoreArgumentBytes(args));
    closeOutput();
  };
}

/** The line that both commands print for --version. */
export function versionLine(): string {
  const { blowfish, inflate, zlib } = capabilities();
  return `ngte ${packageVersion()} (blowfish: ${blowfish}, inflate: ${inflate}, zlib: ${zlib})\n`;
}
