import { complain, failureOf } from './failure';

interface Command {
  main(args: string[]): Promise<void>;
}

/** The command is loaded in here, so that even a missing addon gives a line and not a stack trace. */
export async function launch(name: string, load: () => Command): Promise<void> {
  try {
    await load().main(process.argv.slice(2));
  } catch (error) {
    complain(name, failureOf(error));
  }
}
