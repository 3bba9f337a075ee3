// The files of this folder are written in ES5, so that a Node of any age can say that it is too old.

type Launcher = typeof import('../launch');

export function start(name: string, load: Parameters<Launcher['launch']>[1]): void {
  try {
    require('../../host/check-node');
  } catch (error) {
    console.error(name + ': ' + (error as Error).message);
    process.exit(1);
  }
  void (require('../launch') as Launcher).launch(name, load);
}
