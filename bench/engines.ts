// The package as this checkout has built it.

import { createRequire } from 'node:module';
import { join } from 'node:path';

export type Engine = typeof import('ngte') & typeof import('ngte/primitives');

export const ROOT = join(__dirname, '..');
export const DIST = join(ROOT, 'dist');

const load = createRequire(__filename);
export const ngte = { ...load('ngte'), ...load('ngte/primitives') } as Engine;
