// Starts either program. The files of this folder are written in ES5, so that even a very old Node
// can parse them, and can then say that it is too old.

type Messages = typeof import('../messages');

/** Checks the version of Node, and then loads a program with `load` and runs its `main`. */
export function start(name: string, load: Parameters<Messages['runReportingErrors']>[1]): void {
  try {
    require('../../host/check-node');
  } catch (error) {
    console.error(name + ': ' + (error as Error).message);
    process.exit(1);
  }
  void (require('../messages') as Messages).runReportingErrors(name, load);
}
