// What the tests of the ciphers and of docs/other-libraries.md share.

import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createCipheriv, createDecipheriv } from '../../lib/primitives';
import { cut, expectBytes } from '../support/data';
import { folderWith } from '../support/folders';
import { ROOT, run } from '../support/processes';

export const hex = (digits) => Buffer.from(digits, 'hex');
export const fixture = (name) => readFileSync(join(__dirname, 'fixtures', name));

/** Jobs of peers.c with their results: `{ library, cipher, mode, key, iv, plain, encrypted }`. */
export const VECTORS = JSON.parse(String(fixture('vectors.json'))).map((vector) => ({
  ...vector,
  ...Object.fromEntries(['key', 'iv', 'plain', 'encrypted'].map((at) => [at, hex(vector[at])])),
}));

/** Checks both directions, with the input cut into pieces of `pieceSize`. */
export function expectCipher(vector, pieceSize = Infinity) {
  const { cipher, mode, key, iv = null, plain, encrypted, isPadded = false } = vector;
  const transform = (create, input) => {
    const name = mode === 'stream' ? cipher : `${cipher}-${mode}`;
    const instance = create(name, key, iv).setAutoPadding(isPadded);
    const pieces = [...cut(input, pieceSize)].map((piece) => instance.update(piece));
    return Buffer.concat([...pieces, instance.final()]);
  };
  expectBytes(transform(createCipheriv, plain), encrypted);
  expectBytes(transform(createDecipheriv, encrypted), plain);
}

export const PAGE = readFileSync(join(ROOT, 'docs/other-libraries.md'), 'utf8');

/** The page's examples. test/docs.test.ts cannot run those marked "files", which read fixtures. */
export const EXAMPLES = [...PAGE.matchAll(/^```(js|sh)( files)?\n([^]*?)^```/gm)].map(
  ([, language, , code], index) => ({ index, language, code }),
);

/** Runs an example beside a copy of the fixtures, of which `replaced` overwrites some. */
export function runExample({ language, code }, replaced = {}) {
  const at = folderWith({ 'example.mjs': code, ...replaced });
  cpSync(join(__dirname, 'fixtures'), at(), { recursive: true, force: false });
  mkdirSync(at('node_modules'));
  symlinkSync(ROOT, at('node_modules/ngte'));
  return language === 'js'
    ? run(process.execPath, ['example.mjs'], { cwd: at() })
    : run('bash', ['-e', '-o', 'pipefail', '-c', code], { cwd: at() });
}
