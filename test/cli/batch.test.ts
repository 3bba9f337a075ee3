import { readFileSync } from 'node:fs';
import * as api from '../../lib';
import { badCases, goodCases } from '../support/corpus';
import { flipped, noise } from '../support/data';
import { ngte } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { containing, jsonLines, session } from '../support/session';

const source = noise(3000);

test('one run gives each case of the corpus its own result', () => {
  const cases = [...goodCases, ...badCases].filter(
    ({ password, expectType }) => ['', api.DEFAULT_PASSWORD].includes(password) && !expectType,
  );
  const { stdout } = ngte(['verify', '--json', ...cases.map(({ path }) => path)]);
  expect(jsonLines(stdout).map(({ size, error }) => error?.code ?? size)).toEqual(
    cases.map(({ size, error }) => error ?? size),
  );
});

test('a set is decoded once, and a failure does not stop the rest', () => {
  const [one, two] = writeReference(source, { name: 'set.bin', parts: 2 });
  const $ = session({
    '1.NGTE': 'junk',
    '2.NGTE': one,
    '3.NGTE': two,
    '4.NGTE': writeReference(source)[0],
  });
  const { status, stdout } = $('ngte decode *.NGTE missing --json');
  expect(status).toBe(2);
  expect(jsonLines(stdout)).toMatchObject([
    { file: '1.NGTE', ok: false, error: { code: 'FCR_ERR_INV_SIG', status: 2 } },
    { file: '2.NGTE', ok: true, path: 'set.bin', size: 3000 },
    { file: '4.NGTE', ok: true, path: 'route.csv' },
    { file: 'missing', ok: false, error: { status: 3 } },
  ]);
});

test("--force does not reach the command's own inputs and outputs", () => {
  const $ = session({ 'a.zip': source, 'a.txt': 'text' });
  expect($('ngte encode -f a.zip a.txt')).toMatchObject({
    status: 4,
    stderr: containing('an earlier output'),
  });
  expect($('ngte encode -f a.txt a.ngte').stderr).toContain('another input');
  expect($('cp a.ngte b.ngte; ngte decode -f a.ngte b.ngte -o out').stderr).toContain(
    'an earlier output',
  );
  expect(readFileSync($.at('out'))).toEqual(source);
});

test('several files cannot go to one output file', () => {
  const $ = session({ a: source, b: source });
  expect($('ngte encode a b -o one')).toMatchObject({
    status: 1,
    stderr: containing('must name a folder'),
  });
  expect($.at.list()).toEqual(['a', 'b']);
});

describe('an input is not passed over', () => {
  const set = writeReference(source, { parts: 2 });

  test('because it is linked into another folder', () => {
    const $ = session({ a: writeReference(source)[0] });
    const line =
      'mkdir b c; ln a b/a; ln -s ../a c/a; ngte decode a b/a c/a ./a && ls {.,b,c}/*.csv';
    expect($(line)).toMatchObject({ status: 0, stdout: './route.csv\nb/route.csv\nc/route.csv\n' });
  });

  test('because a damaged copy of another part has failed with it', () => {
    const $ = session({ a: set[0], 'a.002': set[1], copy: flipped(set[1], -20) });
    expect(jsonLines($('ngte decode --json copy a a.002').stdout)).toMatchObject([
      { file: 'copy', ok: false },
      { file: 'a', ok: true },
    ]);
    expect(readFileSync($.at('route.csv'))).toEqual(source);
  });

  test('because it is a damaged copy of a part that has passed', () => {
    const $ = session({ a: set[0], 'a.002': set[1], copy: flipped(set[1], -20) });
    expect($('ngte verify a a.002 copy')).toMatchObject({ status: 1, stderr: containing('copy') });
  });

  test('but a set that fails is reported once', () => {
    const [one, , three, four] = writeReference(source, { parts: 4 });
    const $ = session({ a: one, 'a.003': three, 'a.004': four });
    expect($('ngte verify a*').stderr).toBe('ngte: a: part 2 of 4 is missing\n');
  });
});
