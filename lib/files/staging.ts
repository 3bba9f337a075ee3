// Outputs appear whole or not at all: they are written out of sight, flushed, and only then given
// their names.

import type { BigIntStats } from 'node:fs';
import { dirname } from 'node:path';
import { type Task, runSync } from '../engine/task';
import { FcrError, throwIfAborted } from '../errors';
import { Access, StagedFile } from './staged-file';
import { guard, markTemporary, unmarkTemporary, IS_PID_1 } from './cleanup';
import {
  checkRegular,
  BIGINT_STATS,
  fileError,
  identityAt,
  identityOf,
  ifPossible,
  io,
  systemCode,
  systemError,
  ignoringCodes,
  runUninterrupted,
  withFileErrors,
  OneOpenFile,
} from './io';
import { temporaryBeside } from './paths';

// Whether an output may take a path.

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
export function withKeptFiles(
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
export function* withOutputErrors<T>(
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
  const existing = yield* ignoringCodes(['ENOENT'], io('lstat', path, BIGINT_STATS));
  if (!existing) return undefined;

  const isOrdinaryLink = existing.isSymbolicLink() && !(yield* isAmongDevices(path));
  const reached = isOrdinaryLink ? yield* ifPossible(io('stat', path, BIGINT_STATS)) : existing;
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

// Gives finished files their names.

// Unlike a rename, a link fails if the name has been taken in the meantime.
function* renameIfFree(from: string, to: string): Task<void> {
  try {
    yield* io('link', from, to);
  } catch (error) {
    if (systemCode(error) === 'EEXIST') throw alreadyExists(to, error);
    // This file system has no hard links.
    yield* checkTarget(to, { overwrite: false, keep: new Map() });
    yield* io('rename', from, to);
    return;
  }
  yield* ifPossible(io('unlink', from));
}

function* moveIntoPlace(file: StagedFile, overwrite: boolean): Task<void> {
  const { temporaryPath, path } = file;
  yield* overwrite ? io('rename', temporaryPath, path) : renameIfFree(temporaryPath, path);
  file.moved();
}

export function* publishOne(file: StagedFile, overwrite: boolean): Task<void> {
  if (yield* file.tryToAppear()) return;
  yield* withOutputErrors(file, file.takeTemporaryName());
  yield* withOutputErrors(file, moveIntoPlace(file, overwrite));
}

/**
 * No call renames several files as one. So the old ones are all set aside before a new one comes,
 * and the first comes last: old and new parts never lie together, and a failure can be undone.
 */
export function* publishSet(files: StagedFile[], overwrite: boolean): Task<void> {
  const undoings: Task<void>[] = [];
  const oldFiles: string[] = [];

  function* setAside({ path }: StagedFile): Task<void> {
    const aside = temporaryBeside(path);
    yield* io('rename', path, aside);
    undoings.push(io('rename', aside, path));
    oldFiles.push(aside);
  }
  function* bringIn(file: StagedFile): Task<void> {
    yield* moveIntoPlace(file, overwrite);
    undoings.push(io('unlink', file.path));
  }
  function* undoLast(): Task<void> {
    const undoing = undoings.pop();
    if (undoing) yield* ifPossible(undoing);
  }

  for (const file of files) yield* withOutputErrors(file, file.takeTemporaryName());
  const release = yield* guard(() => {
    while (undoings.length > 0) runSync(undoLast());
  });
  try {
    for (const file of files.filter(({ replaces }) => replaces))
      yield* withOutputErrors(file, runUninterrupted(ignoringCodes(['ENOENT'], setAside(file))));
    for (const file of files.toReversed())
      yield* withOutputErrors(file, runUninterrupted(bringIn(file)));
  } catch (error) {
    while (undoings.length > 0) yield* runUninterrupted(undoLast());
    throw error;
  } finally {
    release();
  }

  for (const path of oldFiles) yield* markTemporary(path);
  for (const path of oldFiles) {
    yield* ifPossible(io('unlink', path));
    unmarkTemporary(path);
  }
}

export type { StagedFile };

export class Staging {
  private readonly file = new OneOpenFile();
  private readonly staged: StagedFile[] = [];

  /** Whatever `work` has not committed is removed. */
  static *use<T>(work: (staging: Staging) => Task<T>): Task<T> {
    const staging = new Staging();
    const release = IS_PID_1 ? yield* guard() : undefined;
    try {
      return yield* work(staging);
    } finally {
      yield* staging.discard();
      release?.();
    }
  }

  /** The file is open to whoever could read the one it replaces, or else to those of `like`. */
  *create(path: string, policy: WritePolicy, like?: StagedFile): Task<StagedFile> {
    const existing = yield* withFileErrors(path, 'write', checkTarget(path, policy));
    const access = existing?.isFile()
      ? yield* withFileErrors(path, 'write', Access.of(path, existing))
      : like?.access;
    const staged = new StagedFile(path, existing !== undefined, access, this.file);
    this.staged.push(staged);
    yield* withOutputErrors(staged, staged.create());
    return staged;
  }

  write(staged: StagedFile, bytes: Uint8Array, position: number): Task<void> {
    return withFileErrors(staged.path, 'write', staged.write(bytes, position));
  }

  /** Ends the writing of a file. */
  flush(staged: StagedFile): Task<void> {
    return withFileErrors(staged.path, 'write', staged.flush());
  }

  /** Gives every file its name, or none. */
  *commit(overwrite: boolean, signal: AbortSignal | undefined): Task<void> {
    throwIfAborted(signal);
    const [first, second] = this.staged;
    if (second) yield* publishSet(this.staged, overwrite);
    else if (first) yield* publishOne(first, overwrite);
    yield* this.discard();
  }

  *discard(): Task<void> {
    yield* ifPossible(this.file.close());
    for (const staged of this.staged.splice(0)) yield* staged.discard();
  }
}
