import { readFileSync } from 'node:fs';
import { decodeSync } from '../lib';
import * as routex from '../lib/routex';
import { badCases, corpusCase, goodCases } from './support/corpus';
import { noise, sha256 } from './support/data';
import { folderWith } from './support/folders';

const {
  LoadDataFileToByteArr,
  RLib_CreateDataFile,
  RLib_GetDataFileContent,
  RLib_LoadDataFile,
  RLib_RestoreDataFile,
} = routex;
const OK = { status: 0, errdesc: '' };

afterEach(() => delete process.env.NGTE_DIALECT);

test.each(goodCases)('good case $id loads in one call or two', ({ path, password, ...entry }) => {
  const fields = {
    ...OK,
    origfilename: entry.name,
    ftype: entry.fileType,
    utctime: entry.oleDate,
    datasize: entry.size,
  };
  const buffer = Buffer.alloc(entry.size);
  expect(RLib_LoadDataFile(path, 0, password)).toEqual(fields);
  expect(RLib_GetDataFileContent(buffer, entry.size)).toEqual(OK);
  expect(sha256(buffer)).toBe(entry.sha256);
  expect(LoadDataFileToByteArr(path, password, entry.fileType)).toEqual({
    ...fields,
    ok: true,
    readbuffer: buffer,
  });
});

test.each(badCases)(
  'bad case $id gives a status, and forgets the last load',
  ({ path, password, expectType = 0, error }) => {
    const failed = { status: routex[error], errdesc: expect.stringContaining(path) };
    expect(RLib_LoadDataFile(corpusCase('mode0').path, 0, '')).toMatchObject(OK);
    expect(RLib_LoadDataFile(path, expectType, password)).toMatchObject(failed);
    expect(RLib_GetDataFileContent(Buffer.alloc(999), 999)).toEqual({
      status: 1,
      errdesc: expect.stringContaining('No file is loaded'),
    });
    expect(LoadDataFileToByteArr(path, password, expectType)).toMatchObject({
      ...failed,
      ok: false,
    });
    expect(RLib_RestoreDataFile(path, folderWith()(), '', expectType, password)).toMatchObject(
      failed,
    );
  },
);

test('content is never cut to fit', () => {
  RLib_LoadDataFile(corpusCase('mode0').path, 500, null);
  for (const [length, datasize] of [
    [700, 699],
    [699, 700],
  ]) {
    const buffer = Buffer.alloc(length);
    expect(RLib_GetDataFileContent(buffer, datasize)).toEqual({
      status: 1,
      errdesc: expect.stringContaining('at least 700 bytes'),
    });
    expect(buffer).toEqual(Buffer.alloc(length));
  }
});

test("blanks mean the input's folder and the stored name, and outputs are replaced", () => {
  const { parts, sha256: expected } = corpusCase('other-type-date-zero');
  const at = folderWith({ 'a.ngte': parts[0], 'route.csv': 'old' });
  const elsewhere = folderWith();
  expect(RLib_RestoreDataFile(at('a.ngte'), '', '', 0, '')).toEqual({
    ...OK,
    ftype: 7,
    utctime: 0,
  });
  RLib_RestoreDataFile(at('a.ngte'), null, 'b.csv', 7, '');
  RLib_RestoreDataFile(at('a.ngte'), elsewhere(), '', 7, '');
  for (const path of [at('route.csv'), at('b.csv'), elsewhere('route.csv')])
    expect(sha256(readFileSync(path))).toBe(expected);
});

test('a created file equals the one that Free Pascal wrote, in the dialect of NGTE_DIALECT too', () => {
  for (const id of ['mode1', 'cipher-dcpcrypt-mode1']) {
    const { parts, path } = corpusCase(id);
    const at = folderWith({ 'route.csv': decodeSync(parts).data, 'out.ngte': 'old' });
    if (id !== 'mode1') process.env.NGTE_DIALECT = path;
    expect(RLib_CreateDataFile(at('route.csv'), at('out.ngte'), 500, 1, 0, 43831.5, '')).toEqual(
      OK,
    );
    expect(readFileSync(at('out.ngte'))).toEqual(parts[0]);
  }
});

test('a split set with a password and a negative type comes back', () => {
  const at = folderWith({ a: noise(3000) });
  RLib_CreateDataFile(at('a'), '', -5, 2, 1, 45000.25, 'secret');
  expect(LoadDataFileToByteArr(at('a.ngte.003'), 'secret', -5)).toMatchObject({
    ftype: -5,
    utctime: 45000.25,
    readbuffer: noise(3000),
  });
});

test('a bad value gives a status, and only a wrong type throws', () => {
  const at = folderWith({ a: '' });
  expect(RLib_CreateDataFile(at('missing'), '', 500, 2, 0, 0, '').status).toBe(3);
  expect(RLib_CreateDataFile(at('a'), '', 500, 9, 0, 0, '')).toEqual({
    status: 1,
    errdesc: expect.stringContaining('mode'),
  });
  expect(() => RLib_LoadDataFile(42, 0, '')).toThrow(TypeError);
});

test('an ArrayBuffer can take the content', () => {
  const { path, size, sha256: expected } = corpusCase('mode2');
  const memory = new ArrayBuffer(size);
  RLib_LoadDataFile(path);
  expect(RLib_GetDataFileContent(memory)).toEqual(OK);
  expect(sha256(Buffer.from(memory))).toBe(expected);
});

test('the sample that NGTE_DIALECT names is never replaced', () => {
  const at = folderWith({ 'a.zip': 'new', 'a.ngte': corpusCase('mode2').parts[0] });
  process.env.NGTE_DIALECT = at('a.ngte');
  expect(RLib_CreateDataFile(at('a.zip')).errdesc).toContain('would replace the sample');
  expect(readFileSync(at('a.ngte'))).toEqual(corpusCase('mode2').parts[0]);
});
