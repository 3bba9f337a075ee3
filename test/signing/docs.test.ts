// Blocks marked "step" build on one another, so each page runs in one folder.

import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expectBytes, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { NGTE, ROOT, run } from '../support/processes';

test.each([
  ['signing.md', [['restored.zip', 'charts.zip']], 'charts.zip CN=Updates 7\naltered\n'],
  [
    'sealing.md',
    [
      ['received.ngte', 'charts.ngte'],
      ['same.ngte', 'charts.ngte'],
      ['copy.zip', 'charts.zip'],
    ],
    'Hello\n',
  ],
])('the steps of %s work', (page, twins, printed) => {
  const at = folderWith({ 'charts.zip': noise(200_000) });
  mkdirSync(at('node_modules/.bin'), { recursive: true });
  symlinkSync(ROOT, at('node_modules/ngte'));
  symlinkSync(NGTE, at('node_modules/.bin/ngte'));
  const env = { PATH: `${at('node_modules/.bin')}:${process.env.PATH}`, HISTFILE: '' };

  const text = readFileSync(join(ROOT, 'docs', page), 'utf8');
  let output = '';
  for (const [, language, code] of text.matchAll(/```(js|sh) step\n([^]*?)```/g)) {
    const [program, name, preamble] =
      language === 'js'
        ? [process.execPath, 'step.mjs', '']
        : ['bash', 'step.sh', 'set -e -o pipefail -o history -o histexpand\n'];
    writeFileSync(at(name), preamble + code);
    const { status, stdout, stderr } = run(program, [name], { cwd: at(), env });
    expect({ status, stderr }).toEqual({
      status: 0,
      stderr: expect.not.stringMatching(/ngte:|not found/),
    });
    output += stdout;
  }
  expect(output).toBe(printed);
  for (const [copy, original] of twins)
    expectBytes(readFileSync(at(copy)), readFileSync(at(original)));
});
