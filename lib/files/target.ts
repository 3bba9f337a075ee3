// Whether an output may take a path.

import type { BigIntStats } from 'node:fs';
import { dirname } from 'node:path';
import { FcrError } from '../errors';
import type { Task } from '../engine/task';
import {
  checkRegular,
  EXACT,
  fileError,
  identityAt,
  identityOf,
  ifPossible,
  io,
  systemCode,
  systemError,
  unless,
} from './io';

export interface WritePolicy {
  overwrite: boolean;
  /** Files that not even `overwrite` may replace, by identity, each with what it is. */
  keep: Pick<ReadonlyMap<string, string>, 'get'>;
}

const MOUNTED = 'it is busy or a mount point, as a bind-mounted file is; mount its folder instead';
const FOLDER_CLOSED = 'permission denied in its folder; get write access to the folder';

/** Why a file that exists, and may well be writable, cannot be swapped for another. */
const OBSTACLES: Partial<Record<string, string>> = {
  EBUSY: MOUNTED,
  EXDEV: MOUNTED,
  EROFS: 'its folder is read-only; mount the folder writable',
  EACCES: FOLDER_CLOSED,
  EPERM: FOLDER_CLOSED,
};

/** Adds to `keep` without copying it: a command over many files would copy it once for each. */
export function alsoKeeping(
  keep: WritePolicy['keep'] | undefined,
  identities: string[],
  what: string,
): WritePolicy['keep'] {
  const added = new Set(identities);
  return { get: (identity) => (added.has(identity) ? what : keep?.get(identity)) };
}

export function alreadyExists(
  path: string,
  cause: unknown = systemError('EEXIST', 'file already exists'),
): FcrError {
  return new FcrError('FCR_ERR_FILEOPEN', `${path}: the output already exists`, { cause });
}

/** Reports the system's errors in making or naming an output. */
export function* writingTo<T>(
  { path, replaces }: { path: string; replaces: boolean },
  task: Task<T>,
): Task<T> {
  try {
    return yield* task;
  } catch (cause) {
    const code = systemCode(cause);
    if (!code) throw cause;
    const obstacle = replaces && OBSTACLES[code];
    if (!obstacle) throw fileError(path, 'write', cause as Error);
    throw new FcrError(
      'FCR_ERR_FILEOPEN',
      `${path}: cannot be replaced atomically: ${obstacle}, or write to another path and copy that over it`,
      { cause },
    );
  }
}

// A link there, such as /dev/stdout, is the system's whatever it leads to.
function* isAmongDevices(path: string): Task<boolean> {
  const folder = yield* identityAt(dirname(path));
  return folder === (yield* identityAt('/dev')) || folder === (yield* identityAt('/dev/fd'));
}

/**
 * Returns what is at the path: the regular file that it leads to, or a broken symlink. A symlink is
 * replaced, never followed.
 */
export function* checkTarget(
  path: string,
  { overwrite, keep }: WritePolicy,
): Task<BigIntStats | undefined> {
  const existing = yield* unless(['ENOENT'], io('lstat', path, EXACT));
  if (!existing) return undefined;

  const isOrdinaryLink = existing.isSymbolicLink() && !(yield* isAmongDevices(path));
  const reached = isOrdinaryLink ? yield* ifPossible(io('stat', path, EXACT)) : existing;
  if (reached) checkRegular(reached);
  const kept = reached && keep.get(identityOf(reached));
  if (kept)
    throw new FcrError(
      'FCR_ERR_FILEOPEN',
      `${path}: the output would replace ${kept}; give another output name`,
    );
  if (!overwrite) throw alreadyExists(path);
  return reached ?? existing;
}
