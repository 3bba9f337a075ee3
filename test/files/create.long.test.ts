import { readFileSync } from 'node:fs';
import { createFile, encodePartsSync, loadFile } from '../../lib';
import { expectBytes, MiB, noise, text } from '../support/data';
import { folderWith } from '../support/folders';
import { shell } from '../support/processes';

test('where only compressing can tell the number of parts, it does so before writing', async () => {
  const at = folderWith({ zip: noise(70 * MiB), zeros: Buffer.alloc(70 * MiB) });
  const onProgress = jest.fn();
  await expect(createFile(at('zip'), { partSizeKb: 1, onProgress })).rejects.toThrow(
    'more than 65535 parts',
  );
  expect(onProgress).not.toHaveBeenCalled();
  expect((await createFile(at('zeros'), { partSizeKb: 1 })).paths.length).toBeLessThan(100);
});

test('10,000 parts work under a limit of 256 open files', () => {
  const at = folderWith({ a: noise(10e6) });
  const result = shell(
    'ulimit -n 256 && filecrypt "fnm=a;spltsz=1" && ngte decode a.ngte.9999 -o b && cmp a b',
    { cwd: at() },
  );
  expect(result).toMatchObject({ status: 0, stderr: '' });
  expect(at.list().length).toBeGreaterThan(10_000);
});

test.each([0, 1, 2, 3])('mode %i writes the same parts as encodeParts', async (mode) => {
  const source = Buffer.concat([noise(5 * MiB), text(4 * MiB)]);
  const at = folderWith({ 'a.bin': source });
  const options = { mode, createdAt: 1, partSizeKb: 2500 };
  const { paths } = await createFile(at('a.bin'), options);
  expect(paths.slice(0, 3)).toEqual([at('a.ngte'), at('a.ngte.002'), at('a.ngte.003')]);
  expectBytes(
    Buffer.concat(paths.map((path) => readFileSync(path))),
    Buffer.concat(encodePartsSync(source, { ...options, name: 'a.bin' })),
  );
  expectBytes((await loadFile(paths[1])).data, source);
});
