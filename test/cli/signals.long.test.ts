// Each signal comes while the command is blocked on a pipe, with temporary files on disk.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { MiB, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { FILECRYPT, NGTE, start, testIf } from '../support/processes';

const SIGNALS = 'HUP INT QUIT TERM USR1 USR2 ALRM VTALRM XCPU PWR'
  .split(' ')
  .map((name) => `SIG${name}`);
const COMMANDS = {
  'ngte, reading': [NGTE, 'encode', '-', '-o', 'out'],
  'filecrypt, reading': [FILECRYPT, 'fnm=/dev/stdin;outnm=out'],
  'ngte, writing': [NGTE, 'encode', '-', '--mode', '0'],
};

async function blocked(what, launcher) {
  const at = folderWith();
  const line = [...launcher, process.execPath, ...COMMANDS[what]];
  const child = start('sh', ['-c', 'ulimit -c 0; exec "$@"', 'sh', ...line], {
    cwd: at(),
    env: { TMPDIR: at() },
  });
  // That is more than a socket holds, so the command has begun to read.
  await new Promise((resolve) => child.stdin.write(noise(4 * MiB), resolve));
  if (what.endsWith('writing')) {
    child.stdin.end();
    await once(child.stdout, 'data');
    child.stdout.pause();
    child.on('exit', () => child.stdout.destroy());
    expect(at.list()).toHaveLength(1);
  }
  return { at, child };
}

test.each(['SIGKILL', 'SIGPROF'])('not even %s leaves a copy of the input', async (signal) => {
  const { at, child } = await blocked('ngte, reading', []);
  child.kill(signal);
  expect([await child.status, at.list()]).toEqual([signal, []]);
});

describe.each(Object.keys(COMMANDS))('%s', (what) => {
  test.each(SIGNALS)('%s ends it and leaves nothing', async (signal) => {
    const { at, child } = await blocked(what, []);
    child.kill(signal);
    expect([signal, 128 + constants.signals[signal]]).toContain(await child.status);
    expect(at.list()).toEqual([]);
  });

  testIf('unshare -rpf true').each(SIGNALS)('as process 1, so does %s', async (signal) => {
    const { at, child } = await blocked(what, ['unshare', '-rpf', '--kill-child']);
    const children = `/proc/${child.pid}/task/${child.pid}/children`;
    process.kill(parseInt(readFileSync(children, 'utf8')), signal);
    expect([await child.status, at.list()]).toEqual([128 + constants.signals[signal], []]);
  });
});
