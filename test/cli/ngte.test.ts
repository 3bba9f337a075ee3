import { readFileSync } from 'node:fs';
import * as api from '../../lib';
import { badCases, corpusCase, goodCases } from '../support/corpus';
import { MiB, noise, sha256, text } from '../support/data';
import { folderWith } from '../support/folders';
import { ngte, NGTE, shell } from '../support/processes';
import { writeReference } from '../support/reference-writer';

const SILENT = { status: 0, stdout: '', stderr: '' };
const source = noise(3000);
const containing = expect.stringContaining;
const lines = (stdout) => stdout.trim().split('\n').map(JSON.parse);

function session(files) {
  const at = folderWith(files);
  return Object.assign((line, env?) => shell(line, { cwd: at(), env }), { at });
}

test.each(goodCases)('good case $id decodes', ({ path, password, restoresAs, ...entry }) => {
  const out = folderWith();
  expect(ngte(['decode', path, '-o', out(), '--password', password])).toMatchObject(SILENT);
  expect(sha256(readFileSync(out(restoresAs)))).toBe(entry.sha256);
});

test.each(badCases)(
  'bad case $id exits with the number of $error',
  ({ path, password, expectType = 0, error }) => {
    const out = folderWith();
    const result = ngte([
      'decode',
      path,
      '-o',
      out('x'),
      '--password',
      password,
      '--type',
      String(expectType),
    ]);
    expect(result).toMatchObject({
      status: api[error],
      stdout: '',
      stderr: expect.stringMatching(/^ngte: .+\n$/),
    });
    expect(out.list()).toEqual([]);
  },
);

test('encode and decode replace nothing without --force', async () => {
  const $ = session({ 'a b.zip': source });
  expect($('ngte encode "a b.zip" --mode 1 --type 7 --split-kb 2')).toMatchObject(SILENT);
  expect(await api.verifyFile($.at('a b.ngte'))).toMatchObject({
    mode: 1,
    fileType: 7,
    totalParts: 2,
  });
  expect($('ngte encode "a b.zip"')).toMatchObject({
    status: 4,
    stderr: containing('use --force'),
  });
  expect($('echo old > "a b.zip"; ngte decode "a b.ngte"')).toMatchObject({
    status: 4,
    stderr: containing('use --force'),
  });
  expect($('ngte decode "a b.ngte" --force')).toMatchObject(SILENT);
  expect(readFileSync($.at('a b.zip'))).toEqual(source);
});

describe('several files', () => {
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
    expect(lines(stdout)).toMatchObject([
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
    expect($('cmp out a.zip; ngte encode a.zip a.txt -o one').stderr).toContain(
      'must name a folder',
    );
  });
});

describe('pipes', () => {
  test.each(['', '--split-kb 1', '--split-kb 1 --like independent.json'])(
    'a file passes through encode %s and decode',
    (flags) => {
      const $ = session({ a: source, 'independent.json': '{"split": "independent"}' });
      expect(
        $(
          `mkdir tmp; export TMPDIR=tmp; cat a | ngte encode - ${flags} | ngte decode - | cmp - a && rmdir tmp`,
        ),
      ).toMatchObject(SILENT);
    },
  );

  test('standard input can take a name, and restore under it', () => {
    const $ = session({ a: source });
    expect(
      $('ngte encode - --name b.zip -o . < a && ngte decode - -o . < b.ngte && cmp a b.zip'),
    ).toMatchObject(SILENT);
  });

  test('nothing unverified reaches standard output', () => {
    expect(ngte(['decode', corpusCase('other-crc-mode2').path, '-o', '-'])).toMatchObject({
      status: 1,
      stdout: '',
    });
  });

  test('a closed pipe is no error, but a full one is', () => {
    const $ = session({ a: api.encodeSync(text(20 * MiB), { name: 'b' }) });
    expect($('ngte decode a -o - | head -c 1 > /dev/null')).toMatchObject(SILENT);
    expect($('ngte decode a -o - > /dev/full')).toMatchObject({
      status: 4,
      stderr: 'ngte: standard output: cannot write: no space left on device\n',
    });
  });
});

describe('the password', () => {
  const password = 'pä ss€';
  const [a] = writeReference(source, { password });

  test.each([
    ['plain', password],
    ['with CRLF and a BOM', `\ufeff${password}\r\nsecond line\r\n`],
    ['in UTF-16', Buffer.from(`\ufeff${password}\r\n`, 'utf16le')],
    ['in UTF-16 without a BOM', Buffer.from(`${password}\n`, 'utf16le')],
  ])('comes from a file %s', (_, secret) => {
    expect(
      session({ a, secret })('ngte verify a --password-file secret', { NGTE_PASSWORD: 'wrong' })
        .stdout,
    ).toBe('a: OK (route.csv, 2.9 KiB)\n');
  });

  test('comes from a pipe, the environment or an option', () => {
    const $ = session({ a });
    expect($(`ngte verify a --password-file <(echo '${password}')`).status).toBe(0);
    expect($('ngte verify a', { NGTE_PASSWORD: password }).status).toBe(0);
    expect($(`ngte verify a --password '${password}\r'`, { NGTE_PASSWORD: 'wrong' }).status).toBe(
      0,
    );
  });

  test.each([
    ['--password-file empty', 'is empty'],
    ['--password-file latin1', 'the password is wrong'],
    ['--password-file missing', 'no such file'],
    ['--password hunter2', 'the password is wrong'],
    ['--password "hunter2 "', 'ends with a space'],
    ['--pasword=hunter2', "unknown option '--pasword'"],
    ['-phunter2', "unknown option '-p'"],
  ])('with %s, the error names the cause and not the password', (flags, cause) => {
    const { stderr } = session({ a, empty: '\n', latin1: Buffer.from('hunter2ä', 'latin1') })(
      `ngte verify a ${flags}`,
    );
    expect(stderr).toContain(cause);
    expect(stderr).not.toContain('hunter2');
  });
});

describe('inspect', () => {
  test.each([
    ['mode0', ['cipher', 'key', 'passwordEncoding', 'deflate', 'split']],
    ['mode1', ['passwordEncoding', 'deflate', 'split']],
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

test('long work shows a progress bar on a terminal, and nothing in a pipe', () => {
  // The clock runs a hundred times too fast, so that any work is long.
  const $ = session({
    a: text(20 * MiB),
    'clock.js':
      'const now = performance.now.bind(performance); performance.now = () => now() * 100;',
  });
  const command = `node -r ./clock.js '${NGTE}' encode a -f`;
  expect($(`script -qec "${command}" /dev/null`, { TERM: 'xterm' }).stdout).toMatch(
    /█░+ +20% of 20\.0 MiB {2}a[^]*a → a\.ngte/,
  );
  expect($(command, { TERM: 'xterm' })).toMatchObject(SILENT);
});
