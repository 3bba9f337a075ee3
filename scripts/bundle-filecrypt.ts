// Makes the bundle and the bytecode that lib/cli/bin/filecrypt.ts starts from.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Script } from 'node:vm';
import { buildSync } from 'esbuild';

const CACHE = 'dist/filecrypt.bundle.cache';

buildSync({
  entryPoints: ['lib/cli/bin/filecrypt-unbundled.ts'],
  outfile: 'dist/filecrypt.bundle.js',
  bundle: true,
  platform: 'node',
  target: 'node20',
  // Without comments it is ASCII, which is quicker to read than UTF-8.
  minifyWhitespace: true,
  banner: { js: '(function (require, __dirname) {' },
  footer: { js: '})' },
});

// V8 compiles a function at its first call, so the bytecode is taken after a real run.
const folder = mkdtempSync(join(tmpdir(), 'ngte-build-'));
writeFileSync(CACHE, '');
delete process.env['NGTE_DIALECT'];
process.argv[2] = `fnm=package.json;outnm=${join(folder, 'out')}`;
const { script } = createRequire(__filename)('../dist/cli/bin/filecrypt.js') as { script: Script };
process.once('beforeExit', () => {
  writeFileSync(CACHE, script.createCachedData());
  rmSync(folder, { recursive: true });
});
