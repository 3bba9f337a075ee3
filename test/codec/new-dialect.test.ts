// A new value on an axis is one row of lib/format/dialect.ts. Each test adds a row to a copy of the
// built package, which must then write, detect and accept that value.

import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../support/folders';
import { ROOT, run } from '../support/processes';

const PROGRAM = `
  const { decodeSync, encodePartsSync } = require('./dist');
  const dialect = JSON.parse(process.argv[1]);
  const data = Buffer.from(Array.from({ length: 3000 }, (_, i) => i * i).join());
  const options = { name: 'route.csv', password: 'pässwörd', partSizeKb: 2, createdAt: 45000 };
  const parts = encodePartsSync(data, { ...options, dialect });
  const detected = decodeSync(parts, options);
  console.log(JSON.stringify({
    isWhole: [detected, decodeSync(parts, { ...options, dialect })].every((each) => each.data.equals(data)),
    name: detected.name,
    dialect: detected.dialect,
  }));`;

test.each(
  [
    ['signature', 'NGTE', '0x4554474e'],
    ['dataSizeBytes', 6, '6'],
    ['name', 'utf16-plain', "{ encoding: 'utf16le', unitBytes: 2, mask: 0 }"],
    ['name', 'latin1', "{ encoding: 'latin1', unitBytes: 1, mask: 0x8080 }"],
    [
      'cipher',
      'cbc-little',
      '{ chaining: cbc, wordOrder: little, encryptedIv: false, padding: 1 }',
    ],
    ['key', 'sha384', "'sha384'", { cipher: 'dcpcrypt' }],
    ['passwordEncoding', 'utf16be', "{ encode: (text) => Buffer.from(text, 'utf16le').swap16() }"],
    ['crc', 'masked', '0x4b4b4b4b'],
  ].map(([axis, value, row, others = {}]) => [axis, value, row, others]),
)('%s can gain %s', (axis, value, row, others) => {
  const copy = folderWith()();
  for (const name of ['dist', 'prebuilds', 'package.json'])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  const table = join(copy, 'dist/format/dialect.js');
  const before = readFileSync(table, 'utf8');
  const after = before.replace(`\n    ${axis}: {`, `$& '${value}': ${row},`);
  expect(after).not.toBe(before);
  writeFileSync(table, after);

  const dialect = { ...others, [axis]: value };
  const { stdout, stderr } = run(process.execPath, ['-e', PROGRAM, JSON.stringify(dialect)], {
    cwd: copy,
  });
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toMatchObject({ isWhole: true, name: 'route.csv', dialect });
});
