// Outputs appear whole or not at all: they are written under temporary names, flushed, and only
// then given their own.

import { type BigIntStats, constants } from 'node:fs';
import { dirname } from 'node:path';
import { throwIfAborted } from '../errors';
import type { Task } from '../engine/task';
import { markTemporary, uninterrupted, unmarkTemporary } from './cleanup';
import { blaming, ifPossible, io, OneOpenFile, systemCode } from './io';
import { inFolder } from './names';
import { alreadyExists, checkTarget, type WritePolicy } from './target';

const { O_WRONLY, O_CREAT, O_EXCL, O_NOFOLLOW, S_IWUSR } = constants;
const PERMISSIONS = 0o777;

export interface StagedFile {
  readonly path: string;
  readonly temporaryPath: string;
  readonly replaces: BigIntStats | undefined;
}

export class Staging {
  private readonly file = new OneOpenFile();
  private readonly staged: StagedFile[] = [];

  /** Whatever `work` has not committed is removed. */
  static *use<T>(work: (staging: Staging) => Task<T>): Task<T> {
    const staging = new Staging();
    try {
      return yield* work(staging);
    } finally {
      yield* staging.discard();
    }
  }

  *create(path: string, policy: WritePolicy): Task<StagedFile> {
    const replaces = yield* blaming(path, 'write', checkTarget(path, policy));
    const name = `.ngte-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
    const staged = { path, temporaryPath: inFolder(dirname(path), name), replaces };
    const mode = replaces && (Number(replaces.mode) & PERMISSIONS) | S_IWUSR;
    this.staged.push(staged);
    yield* markTemporary(staged.temporaryPath);
    yield* blaming(
      path,
      'write',
      uninterrupted(this.file.descriptor(staged.temporaryPath, O_WRONLY | O_CREAT | O_EXCL, mode)),
    );
    return staged;
  }

  write(staged: StagedFile, bytes: Uint8Array, position: number): Task<void> {
    return blaming(staged.path, 'write', this.writeAll(staged, bytes, position));
  }

  /** Ends the writing of a file. */
  flush(staged: StagedFile): Task<void> {
    return blaming(staged.path, 'write', this.syncAndClose(staged));
  }

  /** Gives every file its name. The first comes last, so that a set is whole once it has an entry. */
  *commit(overwrite: boolean, signal: AbortSignal | undefined): Task<void> {
    throwIfAborted(signal);
    yield* uninterrupted(this.publishAll(overwrite));
  }

  *discard(): Task<void> {
    yield* ifPossible(this.file.close());
    for (const { temporaryPath } of this.staged.splice(0)) {
      yield* ifPossible(io('unlink', temporaryPath));
      unmarkTemporary(temporaryPath);
    }
  }

  private reopen({ temporaryPath }: StagedFile): Task<number> {
    return this.file.descriptor(temporaryPath, O_WRONLY | O_NOFOLLOW);
  }

  private *writeAll(staged: StagedFile, bytes: Uint8Array, position: number): Task<void> {
    const fd = yield* this.reopen(staged);
    for (let done = 0; done < bytes.length;) {
      done += yield* io('write', fd, bytes, done, bytes.length - done, position + done);
    }
  }

  private *syncAndClose(staged: StagedFile): Task<void> {
    const fd = yield* this.reopen(staged);
    const { replaces } = staged;
    if (replaces) {
      yield* ifPossible(io('fchown', fd, Number(replaces.uid), Number(replaces.gid)));
      yield* ifPossible(io('fchmod', fd, Number(replaces.mode) & PERMISSIONS));
    }
    yield* io('fsync', fd);
    yield* this.file.close();
  }

  private *publishAll(overwrite: boolean): Task<void> {
    const created: string[] = [];
    try {
      for (const { path, temporaryPath, replaces } of this.staged.toReversed()) {
        yield* blaming(
          path,
          'write',
          overwrite ? io('rename', temporaryPath, path) : renameIfFree(temporaryPath, path),
        );
        this.staged.pop();
        unmarkTemporary(temporaryPath);
        if (!replaces) created.push(path);
      }
    } catch (error) {
      for (const path of created) yield* ifPossible(io('unlink', path));
      throw error;
    }
  }
}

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
  yield* io('unlink', from);
}
