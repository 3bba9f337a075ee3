// File systems and sandboxes that offer less than a local disk does.

import fs, { chmodSync, readFileSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { createFile, loadFile, restoreFile } from '../../lib';
import { addon } from '../../lib/native';
import { expectBytes, MiB, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { inChild, NGTE, ROOT, shell, start, testIf, until } from '../support/processes';
import { writeReference } from '../support/reference-writer';

const source = noise(3000);
const [container] = writeReference(source, { name: 'out' });

afterEach(() => jest.restoreAllMocks());

function refuse(call, code) {
  const error = Object.assign(new Error(`${code}: refused`), { code, errno: -1 });
  jest.spyOn(fs, call).mockImplementation((...args) => args.at(-1)(error));
  jest.spyOn(fs, `${call}Sync`).mockImplementation(() => {
    throw error;
  });
}

test.each(['EINVAL', 'ENOTSUP', 'ENOSYS', 'EPERM'])(
  'fsync may be refused with %s',
  async (code) => {
    const at = folderWith({ a: container });
    refuse('fsync', code);
    expectBytes(readFileSync((await restoreFile(at('a'))).path), source);
  },
);

test.each(['EIO', 'ENOSPC', 'EDQUOT'])('but %s from fsync is a failure', async (code) => {
  const at = folderWith({ a: container });
  refuse('fsync', code);
  await expect(restoreFile(at('a'))).rejects.toMatchObject({ status: 4, cause: { code } });
  expect(at.list()).toEqual(['a']);
});

test.each([0, 1500])('links, owners and modes may be refused (parts of %i kB)', async (kB) => {
  const large = noise(2 * MiB);
  const at = folderWith({ a: large });
  for (const call of ['link', 'fchown', 'fchmod']) refuse(call, 'EPERM');
  jest.spyOn(addon.system, 'linkDescriptor').mockImplementation((fd, path, done) => {
    done?.(-constants.errno.EPERM);
    return -constants.errno.EPERM;
  });
  for (const overwrite of [false, true]) {
    const { paths } = await createFile(at('a'), { mode: 0, partSizeKb: kB, overwrite });
    expectBytes((await loadFile(paths[0])).data, large);
    expect(at.list()).toHaveLength(1 + paths.length);
    expect(statSync(paths[0]).mode & 0o077).toBe(overwrite ? 0 : statSync(at('a')).mode & 0o077);
    chmodSync(paths[0], 0o600);
  }
});

test("Node's permission model, which refuses fsync and fchown, is obeyed", () => {
  const [at, forbidden] = [folderWith({ a: container, out: 'old' }), folderWith({ a: container })];
  const flags = [
    process.allowedNodeEnvironmentFlags.has('--permission')
      ? '--permission'
      : '--experimental-permission',
    ...['--no-warnings', '--allow-addons', `--allow-fs-write=${at('*')}`],
    ...[`--allow-fs-read=${at('*')}`, `--allow-fs-read=${ROOT}/*`, '--allow-fs-read=/etc/*'],
  ];
  const work = async ({ loadFile, restoreFile }, [allowed, other]) => [
    (await restoreFile(allowed, { overwrite: true })).size,
    await loadFile(other).catch((error) => error.status),
  ];
  expect(inChild(work, { flags, input: [at('a'), forbidden('a')] })).toEqual([3000, 4]);
  expectBytes(readFileSync(at('out')), source);
});

testIf('python3 -V')('a lease, as a Samba or NFS server holds one, is waited for', async () => {
  const [first, second] = writeReference(source, { parts: 2 });
  const at = folderWith({ a: first, 'a.002': second });
  const script = `
import fcntl, os, signal, sys, time
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGIO])
files = [os.open(path, os.O_RDWR) for path in sys.argv[1:]]
for fd in files: fcntl.fcntl(fd, fcntl.F_SETLEASE, fcntl.F_WRLCK)
print('held', flush=True)
for fd in files: signal.sigwait([signal.SIGIO]); time.sleep(.1); os.close(fd)`;
  const server = start('python3', ['-c', script, at('a'), at('a.002')]);
  await until(() => server.output !== '');
  expectBytes((await loadFile(at('a'))).data, source);
  expect(await server.status).toBe(0);
});

testIf('unshare -rm true').each(['a.ngte', 'a.ngte.002'])(
  'a set with a bind-mounted %s stays as it was, and the message says what to do',
  (name) => {
    const old = { 'a.ngte': '1', 'a.ngte.002': '2', 'a.ngte.003': '3' };
    const at = folderWith({ a: source, ...old });
    const line = `mount --bind ${name} ${name}; node '${NGTE}' encode -f a --split-kb 1`;
    expect(shell(`unshare -rm sh -c "${line}"`, { cwd: at() })).toMatchObject({
      status: 4,
      stderr: expect.stringMatching(/cannot be replaced atomically.*mount its folder instead/),
    });
    expect(
      at
        .list()
        .slice(1)
        .map((part) => [part, readFileSync(at(part), 'utf8')]),
    ).toEqual(Object.entries(old));
  },
);
