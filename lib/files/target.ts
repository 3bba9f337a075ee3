// Whether an output may take a path.

import type { BigIntStats } from 'node:fs';
import { resolve } from 'node:path';
import { FcrError } from '../errors';
import type { Task } from '../engine/task';
import { checkRegular, EXACT, identityOf, ifPossible, io, systemCode, systemError } from './io';

export interface WritePolicy {
  overwrite: boolean;
  /** Files that not even `overwrite` may replace, by identity, each with what it is. */
  keep: Pick<ReadonlyMap<string, string>, 'get'>;
}

/** Adds to `keep` without copying it: a command over many files would copy it once for each. */
export function alsoKeeping(
  keep: WritePolicy['keep'] | undefined,
  identities: string[],
  what: string,
): WritePolicy['keep'] {
  return { get: (identity) => (identities.includes(identity) ? what : keep?.get(identity)) };
}

export function alreadyExists(
  path: string,
  cause: unknown = systemError('EEXIST', 'file already exists'),
): FcrError {
  return new FcrError('FCR_ERR_FILEOPEN', `${path}: the output already exists`, { cause });
}

/** Returns the regular file that would be replaced. A symlink is replaced, never followed. */
export function* checkTarget(
  path: string,
  { overwrite, keep }: WritePolicy,
): Task<BigIntStats | undefined> {
  let existing;
  try {
    existing = yield* io('lstat', path, EXACT);
  } catch (error) {
    if (systemCode(error) === 'ENOENT') return undefined;
    throw error;
  }

  // A link in /dev, such as /dev/stdout, is the system's whatever it leads to.
  const isOrdinaryLink = existing.isSymbolicLink() && !resolve(path).startsWith('/dev/');
  const reached = isOrdinaryLink ? yield* ifPossible(io('stat', path, EXACT)) : existing;
  if (reached) checkRegular(reached);
  const kept = reached && keep.get(identityOf(reached));
  if (kept)
    throw new FcrError(
      'FCR_ERR_FILEOPEN',
      `${path}: the output would replace ${kept}; give another output name`,
    );
  if (!overwrite) throw alreadyExists(path);
  return isOrdinaryLink ? undefined : existing;
}
