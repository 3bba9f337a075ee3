import { readFileSync } from 'node:fs';
import { decodeSync } from '../../lib';
import { MiB, noise, text } from '../support/data';
import { folderWith } from '../support/folders';
import { NGTE, start, until } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { session, SILENT } from '../support/session';

const source = noise(3000);
const locked = (name) => writeReference(source, { name, password: 'sécret' })[0];

/** Runs a line on a terminal. Each answer is typed once its question shows. */
async function converse(at, line, ...exchanges) {
  const whole = `trap : INT; ngte() { node '${NGTE}' "$@"; }; ${line}; echo "status $?"; stty -a`;
  const env = { SHELL: '/bin/bash' };
  const terminal = start('script', ['-qec', whole, '/dev/null'], { cwd: at(), env });
  for (const [question, answer] of exchanges) {
    await until(() => terminal.output.includes(question));
    terminal.stdin.write(answer);
  }
  await terminal.status;
  expect(terminal.output).toContain(' echo ');
  expect(terminal.output).not.toContain('cret');
  return terminal.output;
}

test('decoding asks once for a password that it needs, also with the data in a pipe', async () => {
  const at = folderWith({ a: locked('1'), b: locked('2'), open: writeReference(source)[0] });
  const exchange = ['Password for standard input: ', 'séx\x7fcret\r'];
  expect(await converse(at, 'cat a | ngte decode - open b -o .', exchange)).toContain('status 0');
  expect(at.list()).toEqual(['1', '2', 'a', 'b', 'open', 'route.csv']);
});

test('it does not ask if standard input is redirected', async () => {
  const shown = await converse(folderWith({ a: locked('1') }), 'ngte verify a < /dev/null');
  expect(shown).toMatch(/needs a password[^]*status 1/);
});

test('encoding asks twice', async () => {
  const at = folderWith({ a: source });
  const typing = (again) =>
    converse(at, 'ngte encode a --ask-password', ['Password: ', 'sécret\r'], ['more: ', again]);
  expect(await typing('secret\r')).toMatch(/not the same[^]*status 1/);
  expect(await typing('sécret\r')).toContain('status 0');
  expect(decodeSync(readFileSync(at('a.ngte')), { password: 'sécret' }).data).toEqual(source);
});

test('Ctrl-C at the prompt ends the command, and the terminal echoes again', async () => {
  const at = folderWith({ a: locked('1') });
  const shown = await converse(at, 'ngte verify a --password-file -', ['Password: ', 'sécret\x03']);
  expect(shown).toContain('status 130');
});

test('a terminal as standard input is read, after a hint on how to end it', async () => {
  const at = folderWith();
  await converse(at, 'ngte encode - -o a', ['end it with Ctrl-D', 'typed\r\x04']);
  expect(decodeSync(readFileSync(at('a'))).data.toString()).toBe('typed\n');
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
  expect($(`script -qec "${command} -q" /dev/null`, { TERM: 'xterm' })).toMatchObject(SILENT);
  expect($(command, { TERM: 'xterm' })).toMatchObject(SILENT);
});
