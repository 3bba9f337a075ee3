// Makes outputs appear whole or not at all. Each is first staged: written and flushed where no
// reader will look (see staged-file.ts). Committing then gives all of a job's outputs their names.
// This module also decides whether an output may take its path.

import type { BigIntStats } from 'node:fs';
import { dirname } from 'node:path';
import { type Task, runSync } from '../engine/task';
import { FcrError, throwIfAborted } from '../errors';
import { Permissions, StagedFile } from './staged-file';
import { onProcessEndIfAsync, markTemporary, unmarkTemporary, IS_PID_1 } from './cleanup';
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

/** Which existing files an output may replace. */
export interface WritePolicy {
  overwrite: boolean;
  /** Files that not even `overwrite` may replace. It maps an identity to what messages call it. */
  keep: Pick<ReadonlyMap<string, string>, 'get'>;
}

const MOUNTED = 'it is busy or a mount point, as a bind-mounted file is; mount its folder instead';
const FOLDER_CLOSED = 'permission denied in its folder; get write access to the folder';

/** Why a file that exists, and may well be writable, cannot be swapped for another. */
const WHY_NOT_REPLACEABLE: Partial<Record<string, string>> = {
  EBUSY: MOUNTED,
  EXDEV: MOUNTED,
  EROFS: 'its folder is read-only; mount the folder writable',
  EACCES: FOLDER_CLOSED,
  EPERM: FOLDER_CLOSED,
};

/**
 * Returns `keep` plus the files with these identities, which messages call `what`. It does not copy
 * `keep`, since a command over many files would do so once for each.
 */
export function withKeptFiles(
  keep: WritePolicy['keep'] | undefined,
  identities: string[],
  what: string,
): WritePolicy['keep'] {
  const added = new Set(identities);
  return { get: (identity) => (added.has(identity) ? what : keep?.get(identity)) };
}

function alreadyExists(
  path: string,
  cause: unknown = systemError('EEXIST', 'file already exists'),
): FcrError {
  return new FcrError('FCR_ERR_FILEOPEN', `${path}: the output already exists`, { cause });
}

/** Reports the system's errors in making or naming an output. */
function* withOutputErrors<T>(
  { path, replaces }: { path: string; replaces: boolean },
  task: Task<T>,
): Task<T> {
  try {
    return yield* task;
  } catch (cause) {
    const code = systemCode(cause);
    if (!code) throw cause;
    const obstacle = replaces && WHY_NOT_REPLACEABLE[code];
    if (!obstacle) throw fileError(path, 'write', cause as Error);
    throw new FcrError(
      'FCR_ERR_FILEOPEN',
      `${path}: cannot be replaced atomically: ${obstacle}, or write to another path and copy that over it`,
      { cause },
    );
  }
}

/** Whether `path` is in /dev or /dev/fd. A link there, such as /dev/stdout, is never replaced. */
function* isAmongDevices(path: string): Task<boolean> {
  const folder = yield* identityAt(dirname(path));
  return folder === (yield* identityAt('/dev')) || folder === (yield* identityAt('/dev/fd'));
}

/**
 * Throws unless an output may take `path`. Returns the stats of what it would replace, if anything:
 * the regular file that the path leads to, or a broken symlink. A symlink is itself replaced, and
 * is never written through.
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

/** Renames without replacing. It uses a link, which fails if the name has been taken meanwhile. */
function* renameIfFree(from: string, to: string): Task<void> {
  try {
    yield* io('link', from, to);
  } catch (error) {
    if (systemCode(error) === 'EEXIST') throw alreadyExists(to, error);
    // Linking failed, perhaps for lack of hard links. A file that appears between this check and
    // the rename is replaced.
    yield* checkTarget(to, { overwrite: false, keep: new Map() });
    yield* io('rename', from, to);
    return;
  }
  yield* ifPossible(io('unlink', from));
}

function* moveIntoPlace(file: StagedFile, overwrite: boolean): Task<void> {
  const { temporaryPath, path } = file;
  yield* overwrite ? io('rename', temporaryPath, path) : renameIfFree(temporaryPath, path);
  file.markMoved();
}

function* publishOne(file: StagedFile, overwrite: boolean): Task<void> {
  if (yield* file.tryLinkIntoPlace()) return;
  yield* withOutputErrors(file, file.takeTemporaryName());
  yield* withOutputErrors(file, moveIntoPlace(file, overwrite));
}

/**
 * Gives several files their names. No system call does that in one step, so all the old files are
 * renamed aside first, and then the new ones are moved in, the first part last. That way a new
 * first part never lies beside an old part that is being replaced. A failure is undone, and so is a
 * signal in an asynchronous job. create.ts removes surplus old parts afterwards.
 */
function* publishSet(files: StagedFile[], overwrite: boolean): Task<void> {
  const undoSteps: Task<void>[] = [];
  const oldFiles: string[] = [];

  function* setAside({ path }: StagedFile): Task<void> {
    const aside = temporaryBeside(path);
    yield* io('rename', path, aside);
    undoSteps.push(io('rename', aside, path));
    oldFiles.push(aside);
  }
  function* bringIn(file: StagedFile): Task<void> {
    yield* moveIntoPlace(file, overwrite);
    undoSteps.push(io('unlink', file.path));
  }
  function* undoLast(): Task<void> {
    const step = undoSteps.pop();
    if (step) yield* ifPossible(step);
  }

  for (const file of files) yield* withOutputErrors(file, file.takeTemporaryName());
  const release = yield* onProcessEndIfAsync(() => {
    while (undoSteps.length > 0) runSync(undoLast());
  });
  try {
    for (const file of files.filter(({ replaces }) => replaces))
      yield* withOutputErrors(file, runUninterrupted(ignoringCodes(['ENOENT'], setAside(file))));
    for (const file of files.toReversed())
      yield* withOutputErrors(file, runUninterrupted(bringIn(file)));
  } catch (error) {
    while (undoSteps.length > 0) yield* runUninterrupted(undoLast());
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

/** The outputs of one job. */
export class Staging {
  private readonly file = new OneOpenFile();
  private readonly staged: StagedFile[] = [];

  /** Runs `work` with a new Staging, and then removes whatever `work` has not committed. */
  static *use<T>(work: (staging: Staging) => Task<T>): Task<T> {
    const staging = new Staging();
    // Without a listener, process 1 would ignore a signal and go on to commit.
    const release = IS_PID_1 ? yield* onProcessEndIfAsync() : undefined;
    try {
      return yield* work(staging);
    } finally {
      yield* staging.discard();
      release?.();
    }
  }

  /**
   * Starts an output. It gets the permissions of the file that it replaces, or else those of
   * `like`.
   */
  *create(path: string, policy: WritePolicy, like?: StagedFile): Task<StagedFile> {
    const existing = yield* withFileErrors(path, 'write', checkTarget(path, policy));
    const permissions = existing?.isFile()
      ? yield* withFileErrors(path, 'write', Permissions.of(path, existing))
      : like?.permissions;
    const staged = new StagedFile(path, existing !== undefined, permissions, this.file);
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

  /** Closes every file, and removes those that have not been committed. */
  *discard(): Task<void> {
    yield* ifPossible(this.file.close());
    for (const staged of this.staged.splice(0)) yield* staged.discard();
  }
}
