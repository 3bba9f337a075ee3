// What makes both commands behave as a native program would.

import { dieOf, IS_INIT, whenEnding } from '../files/cleanup';
import { exactArguments } from '../files/environment';
import { closeOutput } from './stdio';

export function asProgram(
  work: (args: string[]) => Promise<void>,
): (args: string[]) => Promise<void> {
  return async (args) => {
    if (IS_INIT) whenEnding();
    // Node would open its debugger instead, with the password in reach.
    process.once('SIGUSR1', dieOf);
    await work(exactArguments(args));
    closeOutput();
  };
}
