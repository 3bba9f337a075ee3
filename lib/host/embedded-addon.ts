// Takes the place of load-addon.ts in the standalone executables, which carry the addons as assets.
// Node loads an addon only from a file, so one is written wherever code may be both written and run.

import { randomUUID } from 'node:crypto';
import {
  closeSync,
  constants,
  existsSync,
  openSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { getRawAsset } from 'node:sea';
import type { AddonName } from './load-addon';

const O_TMPFILE = 0o20000000 | constants.O_DIRECTORY;
const OWNER_READS = 0o400;

/** Unpacks the addon into the first folder that lets it be written and run, and loads it. */
export function loadAddon(name: AddonName): unknown {
  const addon = new Uint8Array(getRawAsset(name) as ArrayBuffer);
  let firstFailure: string | undefined;
  for (const folder of candidateFolders()) {
    try {
      return loadFromFolder(folder, addon);
    } catch (error) {
      firstFailure ??= (error as Error).message;
    }
  }
  throw new Error(
    'found no folder in which to unpack and load the native addon. Set TMPDIR to one that is ' +
      `writable, has 2 MB free and is not mounted noexec. The first gave: ${firstFailure ?? ''}`,
  );
}

function* candidateFolders(): Generator<string> {
  const { TMPDIR, XDG_RUNTIME_DIR, HOME } = process.env;
  const usual = [TMPDIR, '/tmp', '/dev/shm', '/var/tmp', XDG_RUNTIME_DIR, HOME];
  for (const folder of usual) if (folder) yield folder;
  yield* ['.', dirname(process.execPath)];
  yield* writableMounts();
}

/** In a Docker container with a read-only root, these are the volumes. */
function writableMounts(): string[] {
  if (!existsSync('/proc/self/mounts')) return [];
  const unescape = (path: string) =>
    path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));
  return readFileSync('/proc/self/mounts', 'utf8')
    .split('\n')
    .map((line) => line.split(' '))
    .filter(
      ([, , type, flags]) =>
        type !== 'autofs' && flags?.startsWith('rw') && !flags.includes('noexec'),
    )
    .map(([, path = '']) => unescape(path));
}

function loadFromFolder(folder: string, addon: Uint8Array): unknown {
  try {
    return loadFromUnnamedFile(folder, addon);
  } catch {
    return loadFromNamedFile(folder, addon);
  }
}

/**
 * A file made with O_TMPFILE has no name, so even SIGKILL leaves nothing behind. This throws where
 * /proc is not mounted, or the file system lacks O_TMPFILE.
 */
function loadFromUnnamedFile(folder: string, addon: Uint8Array): unknown {
  const fd = openSync(folder, O_TMPFILE | constants.O_WRONLY, OWNER_READS);
  try {
    writeFileSync(fd, addon);
    // The descriptor stays open. The dynamic loader knows a library by its path, so if the second
    // addon reused the number, it would be given the first.
    return dlopen(`/proc/self/fd/${fd}`);
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

function loadFromNamedFile(folder: string, addon: Uint8Array): unknown {
  const path = `${folder}/.ngte-${randomUUID()}.node`;
  try {
    writeFileSync(path, addon, { flag: 'wx', mode: OWNER_READS });
    return dlopen(path);
  } finally {
    if (existsSync(path)) rmSync(path);
  }
}

function dlopen(path: string): unknown {
  const module = { exports: {} };
  process.dlopen(module, path);
  return module.exports;
}
