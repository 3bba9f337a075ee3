import { readFileSync } from 'node:fs';
import { decodeSync, loadFile } from '../../lib';
import { noise } from '../support/data';
import { folderWith } from '../support/folders';
import { filecrypt, shell } from '../support/processes';
import { SILENT } from '../support/session';

const zip = noise(3000);

test("the vendor's two examples give the same file but for its date", () => {
  const at = folderWith({ 'test.zip': zip, 'test.ngte': 'old' });
  const [full, blank] = [
    `fnm=${at('test.zip')};outnm=${at('test.ngte')};ftyp=500;mode=2;spltsz=0;pwd=@_1FAA_!B49EAA`,
    `fnm=${at('test.zip')};outnm=;ftyp=500;mode=2;spltsz=0;pwd=`,
  ].map((argument) => {
    expect(filecrypt(argument)).toMatchObject(SILENT);
    return readFileSync(at('test.ngte')).fill(0, 10, 18);
  });
  expect(blank).toEqual(full);
  expect(decodeSync(full)).toMatchObject({ name: 'test.zip', data: zip });
});

test.each([
  ['fnm=a=b.zip', '', { fileType: 500, mode: 2, totalParts: 1 }],
  ['ftyp=;mode= ;spltsz=;pwd= ;outnm=;fnm=a=b.zip', '', { fileType: 500, mode: 2, totalParts: 1 }],
  [
    'PWD=x= y==; Mode = 1 ;FTYP=7; spltsz =1k; Fnm=a=b.zip;',
    'x= y==',
    { fileType: 7, mode: 1, totalParts: 4 },
  ],
  ['fnm=a=b.zip;pwd=secret\r', 'secret', {}],
  ['mode=3;fnm=a=b.zip\r', '', { mode: 3 }],
])('%j is understood', async (argument, password, expected) => {
  const at = folderWith({ 'a=b.zip': zip });
  expect(filecrypt(argument, { cwd: at(), env: { UV_THREADPOOL_SIZE: '1' } })).toMatchObject(
    SILENT,
  );
  expect(await loadFile(at('a=b.ngte'), { password })).toMatchObject({ ...expected, data: zip });
});

test('usage is shown on request, or as an error', () => {
  expect(filecrypt('--help')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('spltsz'),
  });
  expect(filecrypt('--version').stdout).toMatch(/^filecrypt, from ngte \d+\.\d+\.\d+ /);
  expect(shell('filecrypt')).toMatchObject({ status: 1, stderr: expect.stringContaining('Usage') });
  expect(shell('filecrypt fnm=my file').stderr).toContain('in quotes');
});
