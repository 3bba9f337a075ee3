import { join } from 'node:path';
import load from 'node-gyp-build';

export function loadAddon(name: 'ngte' | 'ngte_signing'): unknown {
  try {
    const root = join(__dirname, '../..');
    if (name === 'ngte') return load(root);
    const module = { exports: {} };
    process.dlopen(module, join(root, `build/Release/${name}.node`));
    return module.exports;
  } catch (cause) {
    throw new Error(
      `ngte could not load its native addon on ${process.platform}-${process.arch}. ` +
        'Install a C++ compiler, make, Python 3 and zlib (Debian: apt-get install g++ make python3 zlib1g-dev), ' +
        'then run "npm rebuild ngte" with install scripts allowed. ' +
        `The loader said: ${String(cause).split('\n')[0] ?? ''}`,
      { cause },
    );
  }
}
