// The warning for a container that is replaced while its signature lies beside it. The signature is
// never parsed, so any bytes will do for one.

import { readFileSync, writeFileSync } from 'node:fs';
import { flipped, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { ROOT, run } from '../support/processes';
import { containing, session, SILENT } from '../support/session';

const signed = { a: noise(3000), 'a.ngte': 'old', 'a.ngte.p7s': 'signature' };
const STALE = 'a.ngte.p7s is now stale';

test.each([
  'ngte encode a --force --quiet',
  'ngte encode - -f -o a.ngte --split-kb 1 < a',
  'filecrypt fnm=a',
])('%s warns once, and keeps the signature', (line) => {
  const $ = session(signed);
  const { status, stderr } = $(line, { NODE_NO_WARNINGS: '1' });
  expect(status).toBe(0);
  expect(stderr).toMatch(new RegExp(`^${line.split(' ')[0]}: warning: ${STALE}.*\n$`));
  expect(readFileSync($.at('a.ngte.p7s'), 'utf8')).toBe('signature');
});

test.each([
  "require('ngte').createFile(process.argv[1], { overwrite: true })",
  "require('ngte/routex').RLib_CreateDataFile(process.argv[1])",
])('%s emits a process warning', (code) => {
  const { stderr } = run(process.execPath, ['-e', code, folderWith(signed)('a')], { cwd: ROOT });
  expect(stderr).toMatch(new RegExp(`NGTE_STALE_SIGNATURE.*${STALE}`));
});

test('a signature whose container was removed may be stale', () => {
  expect(session(signed)('rm a.ngte; ngte encode a')).toMatchObject({
    status: 0,
    stderr: containing('a.ngte.p7s may be stale'),
  });
});

test('a container that is not replaced gives no warning', () => {
  const { status, stderr } = session(signed)('ngte encode a');
  expect([status, stderr.includes('stale')]).toEqual([4, false]);
});

test('a rebuild warns only if a byte of some part has changed', () => {
  const $ = session({ a: signed.a });
  const build = 'ngte encode a -f --mode 0 --split-kb 1 --created-at 2020-01-01';
  expect($(`${build} && touch a.ngte.p7s && ${build}`)).toMatchObject(SILENT);
  expect($(`echo >> a.ngte.003; ${build}`).stderr).toContain(STALE);
  // This changes one byte of a part, and not its size.
  writeFileSync($.at('a.ngte.002'), flipped(readFileSync($.at('a.ngte.002')), -1));
  expect($(build).stderr).toContain(STALE);
});
