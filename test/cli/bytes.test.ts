// Arguments, variables and names that are not UTF-8.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeSync } from '../../lib';
import { noise } from '../support/data';
import { latin1 } from '../support/folders';
import { ROOT } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { containing, jsonLines, session, SILENT } from '../support/session';

const source = noise(3000);
const LIKE_MUSL = `require('${ROOT}/dist/files/system').system.commandLine = () => undefined;`;

test.each([
  String.raw`filecrypt $'fnm=a;mode=1;pwd=citt\xe0'`,
  String.raw`NGTE_PASSWORD=$'citt\xe0' ngte encode a --mode 1`,
  'ngte encode a --mode 1 --password-file secret',
  String.raw`NODE_OPTIONS='-r ./musl.js' filecrypt $'fnm=a;mode=1;pwd=citt\xe0'`,
])('the cipher gets the bytes given by %s', (line) => {
  const $ = session({ a: source, secret: latin1('città\r\n'), 'musl.js': LIKE_MUSL });
  const dialect = { passwordEncoding: 'windows-1252' };
  const [expected] = writeReference(source, { name: 'a', mode: 1, password: 'città', dialect });
  expect($(line)).toMatchObject(SILENT);
  expect(readFileSync($.at('a.ngte')).subarray(18)).toEqual(expected.subarray(18));
});

test('folders, names, TMPDIR and NGTE_DIALECT keep their bytes', () => {
  const $ = session({ a: source, json: '{"deflate": "raw"}' });
  const { status, stdout, stderr } = $(String.raw`set -e
    mkdir $'d\xe8'; cp json $'d\xe8/j\xe8'; cp a $'d\xe8/citt\xe0.zip'; cd $'d\xe8'
    export TMPDIR=$PWD NGTE_DIALECT=$'j\xe8'
    filecrypt $'fnm=citt\xe0.zip;outnm=per\xf2.ngte;spltsz=2'
    ngte encode - --name $'per\xf9.zip' -o "$PWD" < ../a
    mv $'per\xf2.ngte.002' $'x\xff'
    ngte decode --json per*.ngte
    cmp città.zip ../a; cmp perù.zip ../a`);
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(jsonLines(stdout)).toMatchObject([
    { file: 'per\udcf2.ngte', name: 'città.zip', totalParts: 2, dialect: { deflate: 'raw' } },
    { file: 'per\udcf9.ngte', name: 'perù.zip', dialect: { deflate: 'raw' } },
  ]);
});

test('a password that came mangled gets a warning', () => {
  const $ = session({ a: source });
  expect($("filecrypt 'fnm=a;pwd=citt\ufffd'").stderr).toEqual(containing('U+FFFD'));
  expect(decodeSync(readFileSync($.at('a.ngte')), { password: 'citt\ufffd' }).size).toBe(3000);
});

test.each([
  String.raw`ngte verify -q "$OLD/argument.ngte" --password $'citt\xe0'`,
  String.raw`NGTE_PASSWORD=$'\xe0\xe8 per\xf2\xa7!' ngte verify -q "$OLD/variable.ngte"`,
  'ngte verify -q "$OLD/utf16-file.ngte" --password-file secret',
])('a file whose password 1.0.0 misread opens with the same input: %s', (line) => {
  const $ = session({ secret: Buffer.from('一二', 'utf16le') });
  expect($(line, { OLD: join(ROOT, 'test/released/1.0.0-latin1') })).toMatchObject(SILENT);
});
