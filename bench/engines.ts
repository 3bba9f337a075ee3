// The built package, loaded once for each choice of engines.

import { createRequire } from 'node:module';
import { join } from 'node:path';

export type Engine = typeof import('ngte') & typeof import('ngte/primitives');

export const DIST = join(__dirname, '../dist');

function load(kernel: string, inflate: string): Engine {
  const fresh = createRequire(__filename);
  const before = { ...process.env };
  for (const path of Object.keys(fresh.cache))
    if (path.startsWith(DIST)) Reflect.deleteProperty(fresh.cache, path);
  process.env = { ...before, NGTE_KERNEL: kernel, NGTE_INFLATE: inflate };
  const engine = { ...fresh('ngte'), ...fresh('ngte/primitives') } as Engine;
  process.env = before;
  return engine;
}

export const portable = load('portable', 'auto');
export const zlibOnly = load('auto', 'zlib');
export const ngte = load('auto', 'auto');
