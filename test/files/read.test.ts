import fs, {
  chmodSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { encodeSync, loadFile, restoreFile, verifyFile } from '../../lib';
import { addon } from '../../lib/native';
import { badCases, expectBad, expectGood, goodCases } from '../support/corpus';
import { expectBytes, flipped, MiB, noise, text } from '../support/data';
import { folderWith } from '../support/folders';
import { run } from '../support/processes';
import { writeReference } from '../support/reference-writer';

const source = text(3000);
const named = (name) => writeReference(source, { name })[0];
const set = writeReference(source, { parts: 3 });

afterEach(() => jest.restoreAllMocks());

test.each(goodCases)('good case $id loads, verifies and restores', async (entry) => {
  const out = folderWith();
  const loaded = await loadFile(entry.path, entry.options);
  const restored = await restoreFile(entry.path, { ...entry.options, outDir: out() });
  expectGood(entry, loaded, loaded.data);
  expectGood(entry, restored, readFileSync(restored.path));
  expect(out.list()).toEqual([entry.restoresAs]);
  expect({ ...(await verifyFile(entry.path, entry.options)), path: out(entry.restoresAs) }).toEqual(
    restored,
  );
});

test.each(badCases)('bad case $id names the file and leaves no output', async (entry) => {
  const out = folderWith();
  for (const read of [loadFile, verifyFile, restoreFile]) {
    const error = await read(entry.path, { ...entry.options, outDir: out() }).catch(
      (thrown) => thrown,
    );
    expectBad(entry, error);
    expect(error.message).toContain(entry.path);
  }
  expect(out.list()).toEqual([]);
});

test('what cannot be read or written has the system error as its cause', async () => {
  const at = folderWith({ 'a.ngte': named('a') });
  run('mkfifo', [at('fifo')]);
  await expect(loadFile(at('nothing'))).rejects.toMatchObject({
    status: 3,
    cause: { code: 'ENOENT' },
  });
  await expect(loadFile(at())).rejects.toMatchObject({ status: 4, cause: { code: 'EISDIR' } });
  const notRegular = {
    message: expect.stringContaining('not a regular file'),
    cause: { code: 'EINVAL' },
  };
  await expect(loadFile(at('fifo'))).rejects.toMatchObject(notRegular);
  await expect(restoreFile(at('a.ngte'), { outDir: at('nowhere') })).rejects.toMatchObject({
    status: 4,
    cause: { code: 'ENOENT' },
  });
  await expect(
    restoreFile(at('a.ngte'), { outName: 'fifo', overwrite: true }),
  ).rejects.toMatchObject(notRegular);
});

describe('a stored name', () => {
  test.each(['../../x', '/etc/x', '..\\..\\x', 'C:\\a/b\\x'])(
    '%j gives only its last component',
    async (name) => {
      const at = folderWith({ 'a.ngte': named(name) });
      expect(await restoreFile(at('a.ngte'))).toMatchObject({ name, path: at('x') });
    },
  );

  test.each([
    '',
    '.',
    '..',
    'a/..',
    'folder/',
    'a\0b.txt',
    'a\x1b[2Jb.txt',
    'line\nbreak.txt',
    'é'.repeat(128),
  ])('%j is unsafe, unless an output name is given', async (name) => {
    const at = folderWith({ 'a.ngte': named(name) });
    const error = await restoreFile(at('a.ngte')).catch((thrown) => thrown);
    expect(error).toMatchObject({
      reason: 'unsafe-name',
      message: expect.stringMatching(/^\P{Cc}*give an output name$/u),
    });
    await restoreFile(at('a.ngte'), { outName: 'b' });
    expect(at.list()).toEqual(['a.ngte', 'b']);
  });

  test('may be as long as the file system allows', async () => {
    const at = folderWith({ 'a.ngte': named('n'.repeat(255)) });
    expectBytes(readFileSync((await restoreFile(at('a.ngte'))).path), source);
  });

  test.each(['victim', 'dangling'])(
    'never leads through a symlink to a %s file',
    async (target) => {
      const outside = folderWith({ victim: 'mine' });
      const at = folderWith({ 'a.ngte': named('link') });
      symlinkSync(outside(target), at('link'));
      await expect(restoreFile(at('a.ngte'))).rejects.toMatchObject({
        status: 4,
        cause: { code: 'EEXIST' },
      });
      await restoreFile(at('a.ngte'), { overwrite: true });
      expect(lstatSync(at('link')).isFile()).toBe(true);
      expect([outside.list(), readFileSync(outside('victim'), 'utf8')]).toEqual([
        ['victim'],
        'mine',
      ]);
    },
  );

  test.each(['a.ngte', 'a.ngte.002', 'hard'])(
    'never replaces the container, as %s would',
    async (name) => {
      const parts = writeReference(source, { name, parts: 2 });
      const at = folderWith({ 'a.ngte': parts[0], 'a.ngte.002': parts[1] });
      linkSync(at('a.ngte'), at('hard'));
      await expect(restoreFile(at('a.ngte'), { overwrite: true })).rejects.toThrow(
        'would replace the container itself',
      );
      expect([readFileSync(at('a.ngte')), readFileSync(at('a.ngte.002'))]).toEqual(parts);
    },
  );
});

describe('an existing output', () => {
  test.each([
    ['no overwrite', named('out'), { overwrite: false }, { cause: { code: 'EEXIST' } }],
    ['a wrong password', named('out'), { password: 'wrong' }, { reason: 'wrong-password' }],
    [
      'a corrupt last block',
      flipped(writeReference(noise(400_004), { name: 'out', mode: 1 })[0], -1),
      {},
      { reason: 'corrupt' },
    ],
  ])('survives %s', async (_, container, options, error) => {
    const at = folderWith({ 'a.ngte': container, out: 'old' });
    await expect(restoreFile(at('a.ngte'), { overwrite: true, ...options })).rejects.toMatchObject(
      error,
    );
    expect([at.list(), readFileSync(at('out'), 'utf8')]).toEqual([['a.ngte', 'out'], 'old']);
  });

  test('survives if it appears while the job runs', async () => {
    const at = folderWith({ 'a.ngte': named('out') });
    const onProgress = () => writeFileSync(at('out'), 'late');
    await expect(restoreFile(at('a.ngte'), { onProgress })).rejects.toMatchObject({
      cause: { code: 'EEXIST' },
    });
    expect([at.list(), readFileSync(at('out'), 'utf8')]).toEqual([['a.ngte', 'out'], 'late']);
  });

  test('is replaced after an fsync, and keeps its permissions', async () => {
    const at = folderWith({ 'a.ngte': named('out'), out: 'old' });
    chmodSync(at('out'), 0o440);
    const [fsync, rename] = [jest.spyOn(fs, 'fsync'), jest.spyOn(fs, 'rename')];
    await restoreFile(at('a.ngte'), { overwrite: true });
    expect(fsync.mock.invocationCallOrder[0]).toBeLessThan(rename.mock.invocationCallOrder[0]);
    expect(statSync(at('out')).mode & 0o777).toBe(0o440);
    expectBytes(readFileSync(at('out')), source);
  });
});

test('an abort leaves no file', async () => {
  const at = folderWith({ 'a.ngte': named('out') });
  const controller = new AbortController();
  const job = restoreFile(at('a.ngte'), {
    signal: controller.signal,
    onProgress: () => controller.abort(),
  });
  await expect(job).rejects.toMatchObject({ name: 'AbortError' });
  expect(at.list()).toEqual(['a.ngte']);
});

test('a pass in the wrong dialect leaves nothing of itself in the output', async () => {
  // In noise, only the CRC can tell ECB from CBC. ECB is tried first, having just worked.
  const original = noise(5 * MiB);
  const at = folderWith({
    ecb: writeReference(source, { mode: 1, dialect: { cipher: 'ecb-zero' } })[0],
    cbc: encodeSync(original, { name: 'out', mode: 1, dialect: { cipher: 'cbc-zero' } }),
  });
  await loadFile(at('ecb'));
  const write = jest.spyOn(fs, 'write');
  await restoreFile(at('cbc'));
  const writesAtStart = write.mock.calls.filter((args: unknown[]) => args[4] === 0);
  expect(writesAtStart.length).toBeGreaterThan(1);
  expectBytes(readFileSync(at('out')), original);
  expect(at.list()).toEqual(['cbc', 'ecb', 'out']);
});

describe('the search for parts', () => {
  test('passes over FIFOs, folders, broken links, duplicates and other sets', async () => {
    const other = writeReference(text(3000, 1), { parts: 3 });
    const at = folderWith({
      'a.ngte': set[0],
      'a.ngte.003': other[2],
      b: other[1],
      cut: set[1].subarray(0, -9),
      x: set[1],
      y: set[1],
      empty: '',
    });
    writeFileSync(Buffer.concat([Buffer.from(at('z')), Buffer.of(0xff)]), set[2]);
    run('mkfifo', [at('a.ngte.002')]);
    mkdirSync(at('a.ngte.004'));
    symlinkSync('loop', at('loop'));
    expectBytes((await loadFile(at('a.ngte'))).data, source);
  });

  test.each([
    ['a.ngte', 'a.ngte.002', 'a.ngte.003'],
    ['MAP2_01.NGTE', 'MAP2_02.NGTE', 'MAP2_03.NGTE'],
  ])('does not list a folder for %s, %s and %s', async (...names) => {
    const at = folderWith(Object.fromEntries(names.map((name, i) => [name, set[i]])));
    const readdir = jest.spyOn(fs, 'readdir');
    for (const name of names) expect((await verifyFile(at(name))).size).toBe(3000);
    expect(readdir).not.toHaveBeenCalled();
  });

  test('does not go after every part that a header claims', async () => {
    const lonely = named('a');
    lonely.writeUInt16LE(65535, 20);
    const readFileStart = jest.spyOn(addon.system, 'readFileStart');
    await expect(verifyFile(folderWith({ a: lonely })('a'))).rejects.toThrow(
      'parts 2-65535 of 65535 are missing',
    );
    expect(readFileStart.mock.calls.length).toBeLessThan(10);
  });

  test('refuses to choose between two independent sets that nothing tells apart', async () => {
    const [one, two] = [0, 1].map((seed) =>
      writeReference(text(900, seed), { parts: 2, dialect: { split: 'independent' } }),
    );
    const at = folderWith({ a: one[0], b: one[1], c: two[1] });
    await expect(restoreFile(at('a'))).rejects.toThrow('different files claim to be part 2');
    expect(existsSync(at('route.csv'))).toBe(false);
  });
});

test('a small container is read in one trip to the thread pool', async () => {
  const at = folderWith({ a: named('a') });
  const calls = ['stat', 'open', 'fstat', 'read', 'close'].map((name) => jest.spyOn(fs, name));
  const readFileStart = jest.spyOn(addon.system, 'readFileStart');
  expectBytes((await loadFile(at('a'))).data, source);
  expect([readFileStart, ...calls].map(({ mock }) => mock.calls.length)).toEqual([
    1, 0, 0, 0, 0, 0,
  ]);
});
