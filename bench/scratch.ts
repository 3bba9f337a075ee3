// Files that last as long as the run.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const folder = mkdtempSync(join(tmpdir(), 'ngte-bench-'));
process.on('exit', () => {
  rmSync(folder, { recursive: true });
});
process.on('SIGINT', () => process.exit(130));

export function scratchPath(name: string): string {
  return join(folder, name);
}

/** A large file is flushed, so that the kernel does not write it out during a measurement. */
export function scratchFile(name: string, bytes: Uint8Array): string {
  const path = scratchPath(name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, bytes, { flush: bytes.length > 2 ** 20 });
  return path;
}
