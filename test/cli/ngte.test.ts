import { readFileSync } from 'node:fs';
import * as api from '../../lib';
import { parseKilobytes } from '../../lib/cli/values';
import { corpusCase } from '../support/corpus';
import { noise } from '../support/data';
import { ngte } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { containing, session, SILENT } from '../support/session';

const source = noise(3000);

test('encode and decode replace nothing without --force', async () => {
  const $ = session({ 'a b.zip': source });
  expect($('ngte encode "a b.zip" --mode 1 --type 7 --split-kb 2K')).toMatchObject(SILENT);
  expect(await api.verifyFile($.at('a b.ngte'))).toMatchObject({
    mode: 1,
    fileType: 7,
    totalParts: 2,
  });
  const container = readFileSync($.at('a b.ngte'));
  expect($('ngte encode "a b.zip"')).toMatchObject({
    status: 4,
    stderr: containing('use --force'),
  });
  expect(readFileSync($.at('a b.ngte'))).toEqual(container);
  expect($('echo old > "a b.zip"; ngte decode "a b.ngte"')).toMatchObject({
    status: 4,
    stderr: containing('use --force'),
  });
  expect(readFileSync($.at('a b.zip'), 'utf8')).toBe('old\n');
  expect($('ngte decode "a b.ngte" --force')).toMatchObject(SILENT);
  expect(readFileSync($.at('a b.zip'))).toEqual(source);
});

describe('inspect', () => {
  test.each([
    ['mode0', ['dataSizeCounts', 'cipher', 'key', 'passwordEncoding', 'deflate', 'split']],
    ['mode1', ['dataSizeCounts', 'passwordEncoding', 'deflate', 'split']],
    ['password-accents', ['split']],
    ['split-independent-mode2', ['passwordEncoding']],
  ])('says which axes %s cannot reveal', (id, undetermined) => {
    const { path, password, dialect } = corpusCase(id);
    expect(
      JSON.parse(ngte(['inspect', '--json', path, '--password', password]).stdout),
    ).toMatchObject({ dialect, undetermined });
  });

  test('prints the header even when nothing fits', () => {
    const { status, stdout, stderr } = ngte(['inspect', corpusCase('password-accents').path]);
    expect([status, stderr]).toEqual([
      1,
      containing('it needs a password, or the dialect is unknown'),
    ]);
    expect(stdout).toMatch(/name +route\.csv[^]*2020-01-01T12:00[^]*cipher +unknown/);
  });

  test('escapes what a terminal would act on', () => {
    const name = 'bad\x1b[2J\x9b\u202ename.txt';
    const $ = session({ a: writeReference(source, { name })[0] });
    const { stdout, stderr } = $(
      'ngte inspect a; ngte verify a; ngte decode a; ngte inspect --json a',
    );
    expect((stdout + stderr).split('bad\\u001b[2J\\u009b\\u202ename.txt')).toHaveLength(5);
    expect(JSON.parse(stdout.trim().split('\n').at(-1)).name).toBe(name);
  });
});

test("encode --like writes a sample's dialect", () => {
  const { path, parts } = corpusCase('cipher-cbc-pkcs7-mode1');
  const $ = session({ 'route.csv': api.decodeSync(parts).data });
  $(`ngte encode route.csv --mode 1 --like '${path}'`);
  expect(readFileSync($.at('route.ngte')).subarray(18)).toEqual(parts[0].subarray(18));
});

test('help has examples, the version has the engines, and bad usage is one line', () => {
  expect(ngte(['--help']).stdout).toContain('Examples:');
  expect(ngte(['decode', '--help']).stdout).toContain('Examples:');
  expect(ngte(['--version']).stdout).toContain(`blowfish: ${api.capabilities().blowfish}`);
  expect(ngte(['encode', 'a', '--mode', 'two'])).toMatchObject({
    status: 1,
    stderr: 'ngte: --mode must be a whole number from 0 to 3, not "two"\n',
  });
  expect(ngte(['verify', 'a'], { env: { NGTE_KERNEL: 'fast' } }).stderr).toMatch(
    /^ngte: .*NGTE_KERNEL.*\n$/,
  );
});

test.each(['--password -Vq7x', '--password --version', '--password -h', '--pasword -Vq7x'])(
  'in %s, the value is not taken for an option',
  (flags) => {
    const { status, stdout } = session({ junk: 'junk' })(`ngte verify junk ${flags}`);
    expect([status, stdout]).toEqual([flags.startsWith('--password') ? 2 : 1, '']);
  },
);

test('-q leaves only the failures', () => {
  const $ = session({ a: writeReference(source)[0] });
  expect($('ngte verify -q a b')).toMatchObject({
    status: 3,
    stdout: '',
    stderr: 'ngte: b: no such file\n',
  });
});

test.each([
  ['1440', 1440],
  ['0', 0],
  ['64k', 64],
  ['10M', 10_240],
  ['10 MiB', 10_240],
  ['1.5mb', 1536],
  ['2G', 2_097_152],
])('the split size %j is %i kB', (text, kilobytes) => {
  expect(parseKilobytes('size', text)).toBe(kilobytes);
});

test.each(['', 'M', '1.5', '1,5M', '-1', '1e3', '10B', '0.1k', '4096G'])(
  'the split size %j is refused',
  (text) => expect(() => parseKilobytes('size', text)).toThrow('a size such as 10M'),
);
