// Checks the manual: its examples run, the output that it shows is real, and its links lead somewhere.

import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import * as ngte from '../lib';
import * as routex from '../lib/routex';
import { corpusCase } from './support/corpus';
import { noise } from './support/data';
import { folderWith } from './support/folders';
import { FILECRYPT, NGTE, ROOT, run } from './support/processes';

const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(join(ROOT, path), 'utf8') }));

// A block that is marked "sh install", or starts with npm, would change the machine or start these
// tests again, so it is only parsed. test/package and test/release run those of docs/install.md.
const examples = pages.flatMap(({ path, text }) =>
  [...text.matchAll(/^( *)```(js|sh|sh install)\n([^]*?)^\1```/gm)].map(
    ([, indent, language, code], index) => ({
      path,
      index,
      language: code.startsWith('npm ') ? 'sh install' : language,
      code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
    }),
  ),
);

function runExample(language, code) {
  const script = language === 'sh install' ? `never_called() {\n${code}}\n` : code;
  const at = folderWith({
    'charts.zip': noise(200_000),
    'original.ngte': corpusCase('key-sha1-mode2').parts[0],
    'example.mjs': code,
    // As at a prompt, where "!" recalls earlier commands, even inside double quotes.
    'example.sh': `set -e -o pipefail -o history -o histexpand\n${script}`,
  });
  mkdirSync(at('node_modules/.bin'), { recursive: true });
  symlinkSync(ROOT, at('node_modules/ngte'));
  symlinkSync(NGTE, at('node_modules/.bin/ngte'));
  symlinkSync(FILECRYPT, at('node_modules/.bin/filecrypt'));
  const env = { PATH: `${at('node_modules/.bin')}:${process.env.PATH}`, HISTFILE: '' };
  return language === 'js'
    ? run(process.execPath, ['example.mjs'], { cwd: at() })
    : run('bash', ['example.sh'], { cwd: at(), env });
}

test.each(examples)('example $index of $path runs', ({ language, code }) => {
  expect(runExample(language, code)).toMatchObject({ status: 0, stderr: '' });
  // A pasted tab would ask for completion.
  expect(code).not.toContain('\t');
});

// The "console" blocks of a page are one session: commands after "$ ", each followed by its output.
const sessions = pages
  .map(({ path, text }) => ({
    path,
    transcript: text.match(/(?<=^```console\n)[^]*?(?=^```)/gm)?.join(''),
  }))
  .filter(({ transcript }) => transcript);

test.each(sessions)('the commands of $path print what it shows', ({ transcript }) => {
  const commands = transcript.match(/(?<=^\$ ).*/gm);
  expect(runExample('sh', `exec 2>&1\n${commands.join('\n')}\n`)).toMatchObject({
    status: 0,
    stdout: transcript.replace(/^\$ .*\n/gm, ''),
  });
});

test.each(['sh', 'sh install'])(
  'a block marked "%s" is held to the rules of a prompt',
  (language) => {
    expect(runExample(language, 'echo "pwd=a!b"\n').stderr).toContain('event not found');
    expect(runExample(language, 'true\necho "pwd=a!!"\n').stderr).not.toBe('');
    expect(runExample(language, "echo 'pwd=a!b'\n")).toMatchObject({ status: 0, stderr: '' });
  },
);

const textOf = (path) => pages.find((page) => page.path === path).text;

test.each(
  Object.entries({ ...ngte, ...routex }).flatMap(([name, value]) =>
    typeof value === 'function' ? [name] : [],
  ),
)('the API page has a heading, a signature and an example for %s', (name) => {
  const section = textOf('docs/api.md')
    .split(/^#+ /m)
    .find((text) => text.startsWith(`${name}\n`));
  expect(section).toMatch(new RegExp(`\`\`\`ts\n(class )?${name}\\b`));
  expect(section).toMatch(new RegExp(`\`\`\`js\n[^]*import {.*\\b${name}\\b`));
});

test('the example logger prints what its page shows', () => {
  const [, code, shown] = /```js\n([^]*?)```[^]*?```text\n([^]*?)```/.exec(
    textOf('docs/tracing.md'),
  );
  const withoutTimes = (lines) => lines.replace(/"ms":\d+/g, '"ms":0');
  expect(withoutTimes(runExample('js', code).stdout)).toBe(withoutTimes(shown));
});

test('the README lists every page', () => {
  const unlisted = pages.slice(1).filter(({ path }) => !textOf('README.md').includes(`](${path})`));
  expect(unlisted.map(({ path }) => path)).toEqual([]);
});

test('the tarball that the manual installs is this version', () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const named = pages.flatMap(({ text }) => text.match(/ngte-[\d.]+tgz/g) ?? []);
  expect(new Set(named)).toEqual(new Set([`ngte-${version}.tgz`]));
});

test('every link leads to a file, and to a heading in it', () => {
  const anchorsOf = (path) =>
    [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages.flatMap(({ path, text }) =>
    [...text.matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)]
      .filter(([, file, anchor]) => {
        const target = join(ROOT, file ? join(dirname(path), file) : path);
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => path + link),
  );
  expect(broken).toEqual([]);
});

test.each(['index', 'routex', 'primitives/index', 'signing/index'])(
  'every export of %s has a doc comment',
  (entry) => {
    const path = join(ROOT, 'dist', `${entry}.d.ts`);
    const program = ts.createProgram([path], { types: [], noLib: true });
    const checker = program.getTypeChecker();
    const exported = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(path)),
    );
    const isBare = (symbol) =>
      (symbol.flags & ts.SymbolFlags.Alias
        ? checker.getAliasedSymbol(symbol)
        : symbol
      ).getDocumentationComment(checker).length === 0;
    expect(exported.length).toBeGreaterThan(3);
    expect(exported.filter(isBare).map(({ name }) => name)).toEqual([]);
  },
);
