// Outputs appear whole or not at all: they are written out of sight, flushed, and only then given
// their names.

import { throwIfAborted } from '../errors';
import type { Task } from '../engine/task';
import { Access } from './access';
import { guard, IS_INIT } from './cleanup';
import { blaming, ifPossible, OneOpenFile } from './io';
import { publishOne, publishSet } from './publish';
import { StagedFile } from './staged-file';
import { checkTarget, type WritePolicy, writingTo } from './target';

export type { StagedFile };

export class Staging {
  private readonly file = new OneOpenFile();
  private readonly staged: StagedFile[] = [];

  /** Whatever `work` has not committed is removed. */
  static *use<T>(work: (staging: Staging) => Task<T>): Task<T> {
    const staging = new Staging();
    const release = IS_INIT ? yield* guard() : undefined;
    try {
      return yield* work(staging);
    } finally {
      yield* staging.discard();
      release?.();
    }
  }

  /** The file is open to whoever could read the one it replaces, or else to those of `like`. */
  *create(path: string, policy: WritePolicy, like?: StagedFile): Task<StagedFile> {
    const existing = yield* blaming(path, 'write', checkTarget(path, policy));
    const access = existing?.isFile()
      ? yield* blaming(path, 'write', Access.of(path, existing))
      : like?.access;
    const staged = new StagedFile(path, existing !== undefined, access, this.file);
    this.staged.push(staged);
    yield* writingTo(staged, staged.create());
    return staged;
  }

  write(staged: StagedFile, bytes: Uint8Array, position: number): Task<void> {
    return blaming(staged.path, 'write', staged.write(bytes, position));
  }

  /** Ends the writing of a file. */
  flush(staged: StagedFile): Task<void> {
    return blaming(staged.path, 'write', staged.flush());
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
