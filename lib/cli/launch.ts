// Starts a command, and turns whatever it throws into one line and an exit status.

import { complain, failureOf, speakAs } from './failure';

interface Command {
  main(args: string[]): Promise<void>;
}

// Node exits with 0 when it has nothing left to wait for, even if a promise is still pending.
function unfinished(): void {
  complain(failureOf(new Error('stopped before the work was done; this is a bug')));
}

/** The command is loaded in here, so that even a missing addon gives a line and not a stack trace. */
export async function launch(name: string, load: () => Command): Promise<void> {
  speakAs(name);
  process.once('beforeExit', unfinished);
  try {
    await load().main(process.argv.slice(2));
  } catch (error) {
    complain(failureOf(error));
  }
  process.off('beforeExit', unfinished);
}
