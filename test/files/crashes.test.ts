import { readFileSync } from 'node:fs';
import { encodeSync } from '../../lib';
import { MiB, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { ROOT, run, shell } from '../support/processes';

const source = noise(20 * MiB);
const files = { source, container: encodeSync(source, { name: 'out' }), out: 'old' };
const UNTOUCHED = ['container', 'out', 'source'];

// The job sends the signal itself, so that it always comes in mid-write.
function interrupt(job, signal, setUp = '') {
  const at = folderWith(files);
  const script = `${setUp}
    let sent = false;
    const onProgress = () => sent ||= process.kill(process.pid, '${signal}');
    const options = { outPath: 'out', partSizeKb: 3000, overwrite: true, onProgress };
    require(${JSON.stringify(ROOT)}).${job}`;
  const { status } = run(process.execPath, ['-e', script], { cwd: at() });
  return { status, files: at.list(), out: readFileSync(at('out'), 'latin1').slice(0, 4) };
}

describe.each(["createFile('source', options)", "restoreFile('container', options)"])(
  '%s',
  (job) => {
    test('leaves the old output whole after SIGKILL', () => {
      expect(interrupt(job, 'SIGKILL')).toMatchObject({
        status: 'SIGKILL',
        out: 'old',
        files: UNTOUCHED,
      });
    });

    test.each(['SIGINT', 'SIGTERM'])('removes its temporary files and dies of %s', (signal) => {
      expect(interrupt(job, signal)).toEqual({ status: signal, files: UNTOUCHED, out: 'old' });
    });

    test("leaves a signal to the application's own listener", () => {
      expect(interrupt(job, 'SIGTERM', "process.once('SIGTERM', () => process.exit(42));")).toEqual(
        { status: 42, files: UNTOUCHED, out: 'old' },
      );
      const drained = interrupt(job, 'SIGTERM', "process.once('SIGTERM', () => {});");
      expect(drained.status).toBe(0);
      expect(drained.out).not.toBe('old');
    });

    test('leaves no listener behind', () => {
      const count =
        "process.exitCode = ['exit', 'SIGINT', 'SIGTERM'].flatMap((name) => process.listeners(name)).length - before";
      const setUp = `const before = process.listenerCount('exit'); process.once('beforeExit', () => { ${count} });`;
      expect(interrupt(job, 'SIGCONT', setUp).status).toBe(0);
    });
  },
);

// A limit on file size fails a write half-way, just as a full disk does, and needs no privileges.
test.each(['filecrypt "fnm=source;outnm=out"', 'ngte decode container --force'])(
  '%s leaves the old output whole when a write fails',
  (command) => {
    const at = folderWith(files);
    expect(shell(`ulimit -f 6000; ${command}`, { cwd: at() })).toMatchObject({
      status: 4,
      stderr: expect.stringMatching(/^\w+: out: cannot write: file too large\n$/),
    });
    expect([at.list(), readFileSync(at('out'), 'utf8')]).toEqual([UNTOUCHED, 'old']);
  },
);
