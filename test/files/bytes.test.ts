import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { createFile, loadFile, restoreFile, verifyFile } from '../../lib';
import { fromBytes, toBytes } from '../../lib/files/byte-text';
import { readingsOf } from '../../lib/files/text-file';
import { LoadDataFileToByteArr, RLib_CreateDataFile } from '../../lib/routex';
import { noise } from '../support/data';
import { folderWith, latin1 } from '../support/folders';
import { writeReference } from '../support/reference-writer';

const source = noise(3000);

function legacyFolder() {
  const at = folderWith();
  const inside = (name = '') => Buffer.concat([Buffer.from(at()), latin1(`/perù/${name}`)]);
  mkdirSync(inside());
  return inside;
}

test('any bytes survive being held as a string', () => {
  const piece = fc.oneof(
    fc.uint8Array({ min: 0x7f, maxLength: 4 }),
    fc.string({ unit: 'binary', maxLength: 2 }).map((text) => Buffer.from(text)),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const bytes = Buffer.concat(pieces);
      expect(toBytes(fromBytes(bytes))).toEqual(bytes);
    }),
  );
  // As Python's surrogateescape has it.
  expect(fromBytes(Buffer.from('c3a0e0f09f92a9eda080', 'hex'))).toBe('à\udce0💩\udced\udca0\udc80');
});

test('paths that are not UTF-8 come back as Buffers, and such a name is stored as text', async () => {
  const at = legacyFolder();
  writeFileSync(at('città\x80.zip'), source);
  const { paths } = await createFile(at('città\x80.zip'), { partSizeKb: 2 });
  expect(paths).toEqual([at('città\x80.ngte'), at('città\x80.ngte.002')]);
  const { name, path } = await restoreFile(paths[1], { outName: latin1('però') });
  expect([name, path, readFileSync(path)]).toEqual(['città€.zip', at('però'), source]);
});

test('parts are found under names that differ only in such bytes', async () => {
  const at = legacyFolder();
  writeReference(source, { parts: 3 }).forEach((part, i) => writeFileSync(at('òùà'[i]), part));
  expect((await loadFile(at('ù'))).data).toEqual(source);
  await expect(verifyFile(at('è'))).rejects.toThrow('per\\xf9/\\xe8: no such file');
});

test('routex takes bytes for paths and the password', () => {
  const at = legacyFolder();
  writeFileSync(at('a'), source);
  RLib_CreateDataFile(at('a'), at('à'), 500, 2, 0, 1, latin1('città'));
  expect(LoadDataFileToByteArr(at('à'), 'città').readbuffer).toEqual(source);
});

test('URLs, and bytes that are UTF-8, give strings', async () => {
  const at = folderWith({ 'a #1': source });
  const out = folderWith();
  expect(await createFile(pathToFileURL(at('a #1')))).toEqual({ paths: [at('a #1.ngte')] });
  const container = new Uint8Array(Buffer.from(at('a #1.ngte')));
  expect((await restoreFile(container, { outDir: pathToFileURL(out()) })).path).toBe(out('a #1'));
  await expect(loadFile(new URL('data:,a'))).rejects.toThrow('a file: URL');
  await expect(loadFile(Buffer.from('a\0b'))).rejects.toThrow('without NUL');
});

test('a lone surrogate in a string means what it does to node:fs', async () => {
  const at = folderWith({ 'a\udce0': source });
  expect(await createFile(at('a\udce0'))).toEqual({ paths: [at('a\ufffd.ngte')] });
});

describe('text without a byte order mark', () => {
  const little = (text) => Buffer.from(text, 'utf16le');
  const big = (text) => little(text).swap16();
  const WORDS = [
    'secret',
    'città',
    'пароль',
    'пароль5',
    '一二三',
    '一abc',
    '最高123',
    '密码',
    '上海2',
    '가나다1',
    'パスワード1',
  ];

  test.each(WORDS)('%s in UTF-16 is read rightly if its line is ended', (word) => {
    for (const bytes of [little, big].flatMap((encode) =>
      ['\n', '\r\n'].map((end) => encode(word + end)),
    )) {
      const { texts, certainty } = readingsOf(bytes);
      expect([texts[0].trim(), certainty]).toEqual([word, 'sure']);
    }
  });

  test.each([...WORDS, '一二', '一番', '中文'])('%s is never surely something else', (word) => {
    for (const bytes of [little(word), big(word)]) {
      const { texts, certainty } = readingsOf(bytes);
      expect(certainty === 'sure' ? [texts[0]] : texts).toContain(word);
    }
  });

  test.each(['secret', 'città', 'città\n', 'però\r\n', 'Größe1', 'ïàðîëü'])(
    '%j in a legacy code page keeps its bytes',
    (text) => {
      const { texts, certainty } = readingsOf(latin1(text));
      expect(toBytes(texts[0])).toEqual(latin1(text));
      expect(certainty).not.toBe('unsure');
    },
  );
});
