// Gives finished files their names.

import { runSync, type Task } from '../engine/task';
import { guard, markTemporary, unmarkTemporary } from './cleanup';
import { atOnce, ifPossible, io, systemCode, unless } from './io';
import { temporaryBeside } from './names';
import type { StagedFile } from './staged-file';
import { alreadyExists, checkTarget, writingTo } from './target';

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
  yield* writingTo(file, file.takeTemporaryName());
  yield* writingTo(file, moveIntoPlace(file, overwrite));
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

  for (const file of files) yield* writingTo(file, file.takeTemporaryName());
  const release = yield* guard(() => {
    while (undoings.length > 0) runSync(undoLast());
  });
  try {
    for (const file of files.filter(({ replaces }) => replaces))
      yield* writingTo(file, atOnce(unless(['ENOENT'], setAside(file))));
    for (const file of files.toReversed()) yield* writingTo(file, atOnce(bringIn(file)));
  } catch (error) {
    while (undoings.length > 0) yield* atOnce(undoLast());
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
