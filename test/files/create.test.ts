import { appendFileSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { createFile, loadFile } from '../../lib';
import { expectBytes, MiB, noise } from '../support/data';
import { folderWith } from '../support/folders';

test.each([
  ['test.zip', 'test.ngte'],
  ['README', 'README.ngte'],
  ['maps.tar.gz', 'maps.tar.ngte'],
  ['.profile', '.profile.ngte'],
  ['città è.XML', 'città è.ngte'],
  ['OLD.NGTE', 'OLD.ngte'],
])('%s becomes %s', async (name, container) => {
  const at = folderWith({ [name]: '' });
  expect(await createFile(at(name))).toEqual({ paths: [at(container)] });
  expect(await loadFile(at(container))).toMatchObject({ name, size: 0 });
});

test('the original file is never replaced', async () => {
  const at = folderWith({ 'a.ngte': noise(3000), 'b.002': noise(3000) });
  symlinkSync('a.ngte', at('link'));
  for (const [source, outPath] of [
    ['a.ngte'],
    ['link', at('a.ngte')],
    ['link', at('link')],
    ['b.002', at('b')],
  ]) {
    await expect(
      createFile(at(source), { outPath, partSizeKb: 1, overwrite: true }),
    ).rejects.toThrow('would replace its own source');
  }
  expect(at.list()).toEqual(['a.ngte', 'b.002', 'link']);
  expect(readFileSync(at('a.ngte'))).toEqual(noise(3000));
});

test('one existing part stops the whole set', async () => {
  const at = folderWith({ a: noise(5000), 'a.ngte.003': 'mine' });
  await expect(createFile(at('a'), { partSizeKb: 1 })).rejects.toMatchObject({
    status: 4,
    cause: { code: 'EEXIST' },
  });
  expect(at.list()).toEqual(['a', 'a.ngte.003']);
});

test("fewer parts remove the old set's leftovers, and nothing else", async () => {
  const at = folderWith({ a: noise(4000), 'a.ngte.006': 'mine' });
  await createFile(at('a'), { partSizeKb: 1, createdAt: 1 });
  await createFile(at('a'), { partSizeKb: 3, createdAt: 1, overwrite: true });
  expect(at.list()).toEqual(['a', 'a.ngte', 'a.ngte.002', 'a.ngte.006']);
  expectBytes((await loadFile(at('a.ngte'))).data, noise(4000));
});

test.each([
  ['grows', (path) => appendFileSync(path, 'more')],
  ['shrinks', (path) => truncateSync(path, 5 * MiB)],
])('a source that %s while it is read is an error', async (_, change) => {
  const at = folderWith({ a: noise(9 * MiB) });
  await expect(createFile(at('a'), { onProgress: () => change(at('a')) })).rejects.toThrow(
    'changed while it was being read',
  );
  expect(at.list()).toEqual(['a']);
});

test('a file that holds more than its stated size is not taken for an empty one', async () => {
  await expect(
    createFile('/proc/self/status', { outPath: folderWith()('a') }),
  ).rejects.toMatchObject({ status: 4, message: expect.stringContaining('changed while') });
});

test.each([
  ['4 GiB', 2 ** 32, {}],
  ['a body of 4 GiB', 2 ** 32 - 1, { mode: 0 }],
  ['too many parts', 70 * MiB, { mode: 1, partSizeKb: 1 }],
  ['too many pieces', 70 * MiB, { partSizeKb: 1, dialect: { split: 'independent' } }],
])('%s is refused before any work', async (_, size, options) => {
  const at = folderWith({ a: '' });
  const onProgress = jest.fn();
  truncateSync(at('a'), size);
  await expect(createFile(at('a'), { ...options, onProgress })).rejects.toMatchObject({
    reason: 'too-large',
  });
  expect([onProgress.mock.calls, at.list()]).toEqual([[], ['a']]);
});

test('an abort leaves no file', async () => {
  const at = folderWith({ a: noise(9 * MiB) });
  const controller = new AbortController();
  const job = createFile(at('a'), {
    partSizeKb: 999,
    signal: controller.signal,
    onProgress: () => controller.abort(),
  });
  await expect(job).rejects.toMatchObject({ name: 'AbortError' });
  expect(at.list()).toEqual(['a']);
});
