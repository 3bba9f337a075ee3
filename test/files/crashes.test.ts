import { readFileSync } from 'node:fs';
import { encodePartsSync, encodeSync } from '../../lib';
import { MiB, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { ROOT, run, shell, testIf } from '../support/processes';

const source = noise(5 * MiB);
const files = { source, container: encodeSync(source, { name: 'out', mode: 0 }), out: 'old' };
const UNTOUCHED = ['container', 'out', 'source'];
const JOBS = ["createFile('source', options)", "restoreFile('container', options)"];

// As on NFS, where every temporary file has a name.
const NAMED = `require('${ROOT}/dist/files/system').system.O_TMPFILE = fs.constants.O_DIRECTORY;`;

function runIn(at, script, launcher = []) {
  const [command, ...args] = [...launcher, process.execPath, '-e', script];
  const { status } = run(command, args, { cwd: at() });
  return { status, files: at.list(), out: readFileSync(at('out'), 'latin1').slice(0, 4) };
}

// The job sends the signal itself, so that it always comes in mid-write.
function interrupt(job, signal, setUp = '', launcher?) {
  const script = `${setUp}
    let sent = false;
    const onProgress = () => sent ||= process.kill(process.pid, '${signal}');
    const options = { outPath: 'out', mode: 0, partSizeKb: 2000, overwrite: true, onProgress };
    require('${ROOT}').${job}`;
  return runIn(folderWith(files), script, launcher);
}

describe.each(JOBS)('%s', (job) => {
  test('leaves the old output whole, and nothing else, after SIGKILL', () => {
    expect(interrupt(job, 'SIGKILL')).toEqual({ status: 'SIGKILL', files: UNTOUCHED, out: 'old' });
  });

  describe('where temporary files have names', () => {
    test('leaves the old output whole after SIGKILL', () => {
      expect(interrupt(job, 'SIGKILL', NAMED)).toMatchObject({
        status: 'SIGKILL',
        out: 'old',
        files: expect.arrayContaining([expect.stringMatching(/\.tmp$/)]),
      });
    });

    test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('removes them and dies of %s', (signal) => {
      const ended = interrupt(job, signal, NAMED);
      expect(ended).toEqual({ status: signal, files: UNTOUCHED, out: 'old' });
    });

    test("leaves a signal to the application's own listener", () => {
      const listening = (listener) =>
        interrupt(job, 'SIGTERM', `${NAMED} process.once('SIGTERM', ${listener});`);
      expect(listening('() => process.exit(42)')).toEqual({
        status: 42,
        files: UNTOUCHED,
        out: 'old',
      });
      const drained = listening('() => {}');
      expect(drained.status).toBe(0);
      expect(drained.out).not.toBe('old');
    });

    test('leaves no listener behind', () => {
      const setUp = `${NAMED}
        const count = () => ['exit', 'SIGINT', 'SIGTERM'].flatMap((name) => process.listeners(name)).length;
        const before = count();
        process.once('beforeExit', () => (process.exitCode = count() - before));`;
      expect(interrupt(job, 'SIGCONT', setUp).status).toBe(0);
    });

    test('removes them when the application uses signal-exit', () => {
      const setUp = `require('${require.resolve('signal-exit')}').onExit(() => {}); ${NAMED}`;
      const ended = interrupt(job, 'SIGTERM', setUp);
      expect(ended).toEqual({ status: 'SIGTERM', files: UNTOUCHED, out: 'old' });
    });
  });
});

testIf('unshare -rpf true')('as the first process of a container, a job ends with 143', () => {
  const ended = interrupt(JOBS[0], 'SIGTERM', '', ['unshare', '-rpf']);
  expect(ended).toEqual({ status: 143, files: UNTOUCHED, out: 'old' });
});

test('a signal ends a synchronous call at once, and leaves nothing', () => {
  const script = `fs.fsyncSync = () => process.kill(process.pid, 'SIGTERM');
    require('${ROOT}/dist/routex').RLib_CreateDataFile('source', 'out', 500, 0, 2000);`;
  const ended = runIn(folderWith(files), script);
  expect(ended).toEqual({ status: 'SIGTERM', files: UNTOUCHED, out: 'old' });
});

describe('in the midst of replacing a set', () => {
  // Such parts pass their own checks, so a mix of them would decode.
  const options = { partSizeKb: 1, createdAt: 1, dialect: { split: 'independent' } };
  const old = encodePartsSync(noise(2500, 1), { ...options, name: 'source' });
  const names = ['out', 'out.002', 'out.003'];

  function stopAfterRename(count, signal) {
    const at = folderWith({
      source: noise(2500),
      ...Object.fromEntries(names.map((name, i) => [name, old[i]])),
    });
    const script = `const { renameSync } = fs; let count = 0;
      fs.renameSync = (...args) => { renameSync(...args); if (++count === ${count}) process.kill(process.pid, '${signal}'); };
      require('${ROOT}').createFile('source', ${JSON.stringify({ ...options, outPath: 'out', overwrite: true })})`;
    expect(run(process.execPath, ['-e', script], { cwd: at() }).status).toBe(signal);
    return at;
  }

  test.each([2, 4])('SIGTERM after %i renames brings the old one back', (count) => {
    const at = stopAfterRename(count, 'SIGTERM');
    expect(at.list()).toEqual([...names, 'source']);
    expect(names.map((name) => readFileSync(at(name)))).toEqual(old);
  });

  test('SIGKILL leaves no mix of old and new parts', () => {
    const at = stopAfterRename(5, 'SIGKILL');
    expect(at.list().filter((name) => names.includes(name))).toEqual(['out.002', 'out.003']);
    const fresh = encodePartsSync(noise(2500), { ...options, name: 'source' });
    expect(names.slice(1).map((name) => readFileSync(at(name)))).toEqual(fresh.slice(1));
  });
});

// A limit on file size fails a write half-way, just as a full disk does, and needs no privileges.
test.each(['filecrypt "fnm=source;outnm=out"', 'ngte decode container --force'])(
  '%s leaves the old output whole when a write fails',
  (command) => {
    const at = folderWith(files);
    expect(shell(`ulimit -f 3000; ${command}`, { cwd: at() })).toMatchObject({
      status: 4,
      stderr: expect.stringMatching(/^\w+: out: cannot write: file too large\n$/),
    });
    expect([at.list(), readFileSync(at('out'), 'utf8')]).toEqual([UNTOUCHED, 'old']);
  },
);
