import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { corpusCase } from './support/corpus';
import { noise } from './support/data';
import { folderWith } from './support/folders';
import { ROOT, run, shell } from './support/processes';

const pages = ['README.md', ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(join(ROOT, path), 'utf8') }));

// The README's npm commands are what starts these tests.
const examples = pages
  .flatMap(({ path, text }) =>
    [...text.matchAll(/^```(js|sh)\n([^]*?)^```/gm)].map(([, language, code], index) => ({
      path,
      index,
      language,
      code,
    })),
  )
  .filter(({ code }) => !code.startsWith('npm '));

test.each(examples)('example $index of $path runs', ({ language, code }) => {
  const at = folderWith({
    'charts.zip': noise(200_000),
    'original.ngte': corpusCase('key-sha1-mode2').parts[0],
    'example.mjs': code,
  });
  mkdirSync(at('node_modules'));
  symlinkSync(ROOT, at('node_modules/ngte'));
  const result =
    language === 'js'
      ? run(process.execPath, ['example.mjs'], { cwd: at() })
      : shell(`set -e; ${code}`, { cwd: at() });
  expect(result).toMatchObject({ status: 0, stderr: '' });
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

test.each(['index', 'routex', 'primitives/index'])(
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
