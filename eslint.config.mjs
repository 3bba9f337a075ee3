import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import ts from 'typescript-eslint';

const ABOVE_CODEC = ['cli', 'signing', 'primitives', 'files'];

// Imports run one way: see docs/architecture.md.
function mayNotImport(files, ...higher) {
  const patterns = [{ regex: `/(${higher.join('|')})(/|$)`, message: 'That is a higher layer.' }];
  return { files, rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  globalIgnores(['build', 'dist', 'release']),
  js.configs.recommended,
  {
    files: ['{lib,bench,examples,scripts}/**/*.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { project: ['tsconfig.json', 'bench/tsconfig.json'] } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // It would replace each `as T` with the `!` that this same set of rules forbids.
      '@typescript-eslint/non-nullable-type-assertion-style': 'off',
    },
  },
  // import() would start Node's ES module loader, which takes longer than encoding a small file.
  { files: ['lib/cli/**'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    // These must parse on any Node, so they keep to ES5.
    files: ['lib/cli/bin/*.ts', 'lib/host/check-*.ts'],
    rules: {
      'no-var': 'off',
      '@typescript-eslint/no-unused-vars': ['error', { caughtErrors: 'none' }],
    },
  },
  { files: ['test/**/*.ts'], extends: [ts.configs.recommended] },
  mayNotImport(['lib/{signing,primitives}/**'], 'cli'),
  mayNotImport(['lib/files/**'], 'cli', 'signing', 'primitives'),
  mayNotImport(['lib/{read,write}/**'], ...ABOVE_CODEC),
  mayNotImport(
    ['lib/{format,engine,host}/**', 'lib/{arguments,errors,native,printable,status}.ts'],
    ...ABOVE_CODEC,
    'read',
    'write',
  ),
);
