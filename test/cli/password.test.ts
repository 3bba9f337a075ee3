import { readFileSync } from 'node:fs';
import { decodeSync } from '../../lib';
import { noise } from '../support/data';
import { NGTE } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { containing, session, SILENT } from '../support/session';

const source = noise(3000);

describe('the password', () => {
  const password = 'pä ss€';
  const [a] = writeReference(source, { password });

  test.each([
    ['plain', password],
    ['with CRLF and a BOM', `\ufeff${password}\r\nsecond line\r\n`],
    ['in windows-1252', Buffer.from('p\xe4 ss\x80\r\n', 'latin1')],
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
    expect($(`ngte verify a --password-file - <<< '${password}'`).status).toBe(0);
    expect($('ngte verify a', { NGTE_PASSWORD: password }).status).toBe(0);
    expect($(`ngte verify a --password '${password}\r'`, { NGTE_PASSWORD: 'wrong' }).status).toBe(
      0,
    );
  });
});

test('standard input cannot hold both the password and the data', () => {
  expect(session()('ngte verify - --password-file - < /dev/null').stderr).toContain('only once');
});

test('without a terminal, nothing is asked', () => {
  const $ = session({ a: source });
  expect($(`setsid -w node '${NGTE}' encode a --ask-password <<< secret`)).toMatchObject({
    status: 1,
    stderr: containing('no terminal'),
  });
});

test.each([
  ['ngte encode a --password ""', '--password is empty'],
  ['NGTE_PASSWORD= ngte encode a', 'NGTE_PASSWORD is empty'],
  ['ngte encode a -q --password x --mode 0', 'mode 0 does not encrypt'],
  ['NGTE_PASSWORD=x ngte encode a --mode 3', 'mode 3 does not encrypt'],
])('%s works, with a warning', (line, warning) => {
  const $ = session({ a: source });
  expect($(line)).toMatchObject({ status: 0, stderr: containing(`warning: ${warning}`) });
  expect(decodeSync(readFileSync($.at('a.ngte'))).data).toEqual(source);
});

test('a password file whose encoding is in doubt opens a container, but makes none', () => {
  const [a] = writeReference(source, { password: '一二' });
  const $ = session({ a, secret: Buffer.from('一二', 'utf16le') });
  expect($('ngte verify -q a --password-file secret')).toMatchObject(SILENT);
  expect($('ngte encode a --password-file secret')).toMatchObject({
    status: 1,
    stderr: containing('byte order mark'),
  });
});

describe('a character that cannot be seen', () => {
  test.each([
    ['ngte encode a --password-file <(echo "hunter2 ")', 'hunter2 ', 'ends with a space'],
    ['ngte encode a -q --password " hunter2"', ' hunter2', 'starts with a space'],
    ["NGTE_PASSWORD=$'hunter2\\n' ngte encode a", 'hunter2\n', 'ends with a line feed'],
    ["ngte encode a --password-file <(printf 'hunter2\\t\\r\\n')", 'hunter2\t', 'ends with a tab'],
    ["ngte encode a --password $'hunter\\xa02'", 'hunter\xa02', 'holds a no-break space'],
    ["filecrypt 'fnm=a;pwd=hunter2 ;mode=2'", 'hunter2 ', 'ends with a space'],
    [
      "filecrypt 'fnm=a;pwd=hunter\u200b2'",
      'hunter\u200b2',
      'holds the invisible character U+200B',
    ],
  ])('is kept, with a warning, by %s', (line, password, warning) => {
    const $ = session({ a: source });
    const { status, stderr } = $(line);
    expect([status, stderr]).toEqual([0, containing(`warning: the password ${warning}`)]);
    expect(stderr).not.toContain('hunter');
    expect(decodeSync(readFileSync($.at('a.ngte')), { password }).data).toEqual(source);
  });

  test('does not include a space between words, or a line ending in a file', () => {
    const $ = session({ a: source, secret: '\ufefftwo wörds\r\n' });
    expect($('ngte encode a --password-file secret')).toMatchObject(SILENT);
  });

  test('is pointed out in reading only if the password turns out wrong', () => {
    const [right, wrong] = ['x ', 'x'].map((password) => writeReference(source, { password })[0]);
    const $ = session({ right, wrong, secret: 'x \n' });
    expect($('ngte verify -q right --password-file secret')).toMatchObject(SILENT);
    expect($('ngte verify wrong --password-file secret')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^ngte: wrong: .*ends with a space\n$/),
    });
  });
});
