// Work is counted in files opened, which does not depend on how busy the machine is.

import { readFileSync, writeFileSync } from 'node:fs';
import { encodePartsSync } from '../../lib';
import { noise } from '../support/data';
import { NGTE, ROOT } from '../support/processes';
import { jsonLines, session, SILENT } from '../support/session';

const SETS = 200;
const COUNTER = `
  const fs = require('fs'), { system } = require('${ROOT}/dist/files/system');
  let count = 0;
  for (const [owner, name] of [[fs, 'open'], [fs, 'stat'], [system, 'readFileStart']]) {
    const call = owner[name];
    owner[name] = (...args) => (count++, call(...args));
  }
  process.on('exit', () => fs.writeFileSync('count', String(count)));`;

function counted($, args) {
  writeFileSync($.at('counter.js'), COUNTER);
  const result = $(`node -r ./counter.js '${NGTE}' ${args}`);
  return { ...result, calls: Number(readFileSync($.at('count'), 'utf8')) };
}

function folderOfSets(nameOf) {
  const files = {};
  for (let set = 0; set < SETS; set++) {
    const options = { name: `${set}.bin`, partSizeKb: 1, createdAt: 1, password: 'right' };
    for (const [i, part] of encodePartsSync(noise(2500, set), options).entries())
      if (nameOf(set, i + 1)) files[nameOf(set, i + 1)] = part;
  }
  return session(files);
}

const usual = (set, part) => `s${set}.ngte${part > 1 ? `.00${part}` : ''}`;

test.each([
  ['a wrong password', usual, 'wrong', 'FCR_ERR_GENERIC'],
  [
    'a missing part',
    (set, part) => part !== 2 && usual(set, part),
    'right',
    'FCR_ERR_FILEPARTMISS',
  ],
  ['unrelated names', (set, part) => `${['s', 'x', 'y'][part - 1]}${set}`, 'right', undefined],
])(
  'with %s in each of 200 sets, a set takes under 40 file look-ups',
  (_, nameOf, password, code) => {
    const { stdout, calls } = counted(
      folderOfSets(nameOf),
      `decode -f --json --password ${password} s*`,
    );
    expect(jsonLines(stdout).map(({ error }) => error?.code)).toEqual(Array(SETS).fill(code));
    expect(calls).toBeLessThan(40 * SETS);
  },
);

test('a stale set that claims 65,535 parts is removed without looking for each', () => {
  const [first, , third] = encodePartsSync(noise(2500), { name: 'a', partSizeKb: 1 });
  for (const part of [first, third]) part.writeUInt16LE(65535, 20);
  const $ = session({ a: '', 'a.ngte': first, 'a.ngte.003': third });
  expect(counted($, 'encode -f a').calls).toBeLessThan(40);
  expect($.at.list()).not.toContain('a.ngte.003');
});

test("over 999 parts pass through a pipe in the shell's order", () => {
  const $ = session({ a: noise(1.2e6) });
  const line = 'ngte encode a --split-kb 1 && cat a.ngte* | ngte decode - | cmp - a';
  expect($(line)).toMatchObject(SILENT);
});
