// Both directions against a reader and writer built on Free Pascal's own units.

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createFile, loadFile } from '../lib';
import { Blowfish } from '../lib/primitives';
import { expectBytes, MiB, noise, text } from './support/data';
import { folderWith } from './support/folders';
import { run } from './support/processes';

const hasPascal = run('fpc', ['-iV']).status === 0;
if (!hasPascal)
  console.warn(
    'Free Pascal (fpc) is not installed: the tests against the reference program are skipped.',
  );

const sources = [
  ['empty', Buffer.alloc(0)],
  ['one byte', text(1)],
  ['whole blocks', text(4092)],
  ['a zip', noise(300_001)],
  ['mixed', Buffer.concat([text(MiB + 3), noise(3 * MiB), text(MiB, 1)])],
];

(hasPascal ? describe : describe.skip)('the Pascal reference', () => {
  let build;
  const reference = (args, options?) => {
    const result = run(join(build, 'ngte_fpc'), args, options);
    expect(result).toMatchObject({ status: 0, stderr: '' });
    return result;
  };
  beforeAll(() => {
    build = mkdtempSync(join(tmpdir(), 'ngte-fpc-'));
    expect(
      run('fpc', ['-O2', `-FE${build}`, join(__dirname, 'reference/ngte_fpc.pas')]).status,
    ).toBe(0);
  });
  afterAll(() => rmSync(build, { recursive: true }));

  describe.each([0, 1, 2, 3])('in mode %i', (mode) => {
    test.each(sources)(
      'reads what we write of %s, with and without a limit on parts',
      async (_, source) => {
        for (const partSizeKb of [0, 100]) {
          const at = folderWith({ 'città.bin': source });
          const { paths } = await createFile(at('città.bin'), {
            mode,
            partSizeKb,
            password: 'pässword',
          });
          expect(reference(['decode', at('out'), 'pässword', ...paths]).stdout).toBe('città.bin\n');
          expectBytes(readFileSync(at('out')), source);
        }
      },
    );

    test.each(sources)('writes what we read of %s', async (_, source) => {
      const at = folderWith({ 'a.bin': source });
      reference(['encode', at('a.bin'), at('theirs'), String(mode)]);
      expectBytes((await loadFile(at('theirs'))).data, source);
      await createFile(at('a.bin'), { mode, createdAt: 43831.5 });
      if (mode < 2) expectBytes(readFileSync(at('a.ngte')), readFileSync(at('theirs')));
    });
  });

  test('has the cipher that we call little-endian', () => {
    expectBytes(
      new Blowfish('key', { wordOrder: 'little' }).encrypt(noise(8000)),
      reference(['cipher', 'key'], { input: noise(8000) }).bytes,
    );
  });
});
