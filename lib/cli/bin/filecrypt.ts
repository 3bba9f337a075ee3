#!/usr/bin/env node
// Scripts start filecrypt once for each file, and loading fifty modules would nearly double the time
// that takes. So it runs as one bundle, with bytecode saved by scripts/bundle-filecrypt.ts.
// A Node of another version refuses that bytecode, and compiles the bundle instead.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';

const dist = join(__dirname, '../..');
const filename = join(dist, 'filecrypt.bundle.js');

export const script = new Script(readFileSync(filename, 'latin1'), {
  filename,
  cachedData: readFileSync(join(dist, 'filecrypt.bundle.cache')),
});
(script.runInThisContext() as (load: NodeJS.Require, folder: string) => void)(require, dist);
