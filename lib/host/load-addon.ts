// The standalone executables have embedded-addon.ts in this file's place.

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { BUNDLED } from './check-bundling';
import { explainMissing, explainRefused } from './load-failure';
import { libc } from './system';

export type AddonName = 'ngte' | 'ngte_signing';

/** Loads the addon that was built on this machine, or else the prebuilt one. */
export function loadAddon(name: AddonName): unknown {
  const root = packageRoot();
  const paths = [
    join(root, `build/Release/${name}.node`),
    join(root, `prebuilds/${process.platform}-${process.arch}/${name}.${libc()}.node`),
  ];
  let failure: Error | undefined;
  for (const path of paths.filter((path) => existsSync(path))) {
    try {
      return createRequire(path)(path);
    } catch (cause) {
      failure ??= new Error(explainRefused(root, path, cause), { cause });
    }
  }
  throw failure ?? new Error(explainMissing(root, name));
}

function packageRoot(): string {
  const root = join(__dirname, '../..');
  if (!existsSync(join(root, 'dist/host/load-addon.js'))) throw new Error(BUNDLED);
  return root;
}
