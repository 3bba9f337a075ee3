// Finds or builds the checkout that this one is compared with.

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ROOT } from '../engines';

/** The folder of a built checkout, given that or a commit. Commits are built once, in build/. */
export function builtCheckout(folderOrCommit: string): string {
  const given = resolve(process.env['INIT_CWD'] ?? '', folderOrCommit);
  if (existsSync(join(given, 'package.json'))) {
    if (!existsSync(join(given, 'dist'))) throw new Error(`${given} has not been built`);
    return given;
  }

  const git = (...args: string[]): Buffer =>
    execFileSync('git', args, { cwd: ROOT, maxBuffer: Infinity });
  const commit = git('rev-parse', '--verify', `${folderOrCommit}^{commit}`).toString().trim();
  const folder = join(ROOT, 'build/against', commit);
  if (existsSync(folder)) return folder;

  const cwd = `${folder}.unfinished`;
  console.error(`Building ${commit}`);
  rmSync(cwd, { recursive: true, force: true });
  mkdirSync(cwd, { recursive: true });
  execFileSync('tar', ['-x'], { cwd, input: git('archive', commit) });
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  execFileSync('npm', ['run', 'build'], { cwd, stdio: 'pipe' });
  renameSync(cwd, folder);
  return folder;
}
