import * as api from '../../lib';
import { corpusCase } from '../support/corpus';
import { expectBytes, MiB, noise, text } from '../support/data';
import { ngte, NGTE, ROOT, run, testIf } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { containing, session, SILENT } from '../support/session';

const source = noise(3000);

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

test('a reader that stops within a file is no error, but a full device is', () => {
  const $ = session({ a: api.encodeSync(text(2 * MiB), { name: 'b' }) });
  expect($('ngte decode a -o - | head -c 1 > /dev/null')).toMatchObject(SILENT);
  expect($('ngte decode a -o - > /dev/full')).toMatchObject({
    status: 4,
    stderr: 'ngte: standard output: cannot write: no space left on device\n',
  });
});

describe('the exit status is not 0 for', () => {
  const large = noise(300_000);
  const files = { a: large, c: api.encodeSync(large, { name: 'a' }), junk: 'junk' };

  test.each([
    ['ulimit -f 100; ngte decode c -o - > out', 'standard output: cannot write: file too large'],
    ['ulimit -f 100; UV_USE_IO_URING=1 ngte decode c -o - > out', 'file too large'],
    // The container fits under the limit, but not after what the file already holds.
    ['ulimit -f 400; ngte encode a -o - >> c', 'standard output: cannot write: file too large'],
    ['ngte decode c -o - 1< .', 'standard output: cannot write'],
    ['ngte verify --json c > /dev/full', 'no space left'],
    ['ngte --version > /dev/full', 'no space left'],
    ['ngte encode --help > /dev/full', 'no space left'],
    ['filecrypt --help > /dev/full', 'no space left'],
    ['ngte encode - -o out < .', 'standard input: cannot read: it is a folder'],
    ['ngte encode - -o out 0> junk', 'standard input: cannot read'],
    ['ngte encode a -o - | true', 'broken pipe'],
    ['cp c d; ngte decode c d -o - | true', 'broken pipe'],
  ])('%s', (line, cause) => {
    expect(session(files)(line)).toMatchObject({ status: 4, stderr: containing(cause) });
  });

  test.each([1, 2])('a stream with another container after one of %i parts', (parts) => {
    const a = Buffer.concat(writeReference(source, { parts }));
    expect(session({ ...files, a })('cat a c | ngte verify -')).toMatchObject({
      status: 1,
      stderr: containing('more than one container'),
    });
  });

  test('a bad input that comes after the reader of the report has left', () => {
    expect(session(files)('ngte verify c junk | true').status).toBe(2);
  });
});

test('a closed descriptor, which Node makes look like /dev/null, gets a warning', () => {
  const $ = session({ a: writeReference(source)[0] });
  expect($('ngte encode - <&- >&-').stderr).toMatch(/input is closed[^]*output is closed/);
  expect($('ngte encode - < /dev/null > /dev/null')).toMatchObject(SILENT);
});

test('standard input is copied even on a system without O_TMPFILE', () => {
  const $ = session({
    a: writeReference(source)[0],
    'named.js': `require('${ROOT}/dist/files/system').system.O_TMPFILE = 0;`,
  });
  const line = `TMPDIR=. node -r ./named.js '${NGTE}' decode - < a`;
  expectBytes($(line).bytes, source);
  expect($.at.list()).toEqual(['a', 'named.js']);
});

test('sockets work as standard input and output, by any name', () => {
  const input = writeReference(source)[0];
  for (const args of [['-'], ['/dev/stdin', '-o', '/dev/stdout']])
    expectBytes(ngte(['decode', ...args], { input }).bytes, source);
});

testIf('python3 -V')('non-blocking pipes are waited for', () => {
  const large = noise(MiB);
  const script = `
import os, subprocess, sys, time
(r0, w0), (r1, w1) = os.pipe(), os.pipe()
os.set_blocking(r0, False); os.set_blocking(w1, False)
child = subprocess.Popen(sys.argv[1:], stdin=r0, stdout=w1)
os.close(r0); os.close(w1)
with open(w0, 'wb') as sink:
    while chunk := sys.stdin.buffer.read(300000): sink.write(chunk); time.sleep(.05)
while chunk := os.read(r1, 300000): sys.stdout.buffer.write(chunk); time.sleep(.01)
sys.exit(child.wait())`;
  const { status, bytes } = run('python3', ['-c', script, process.execPath, NGTE, 'decode', '-'], {
    input: api.encodeSync(large, { name: 'a' }),
  });
  expect(status).toBe(0);
  expectBytes(bytes, large);
});

test.each([
  'ngte encode <(cat a) --like <(cat sample) --split-kb 1 > b && ngte decode <(cat b) | cmp - a',
  'mkfifo b.fifo; cat a > b.fifo & filecrypt fnm=b.fifo && ngte decode b.ngte -o - | cmp - a',
])('a pipe can stand for a file: %s', (line) => {
  expect(session({ a: source, sample: writeReference(source)[0] })(line)).toMatchObject(SILENT);
});
