// Remembers which files a command has dealt with, so that a container is handled once, even if
// several of its parts are named or one file is named twice.

import { realpath, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { toStringOrBuffer } from '../files/byte-text';
import type { ContainerFile } from '../files/container-file';
import { BIGINT_STATS, identityOf } from '../files/io';

function resolved(path: string): Promise<string> {
  return realpath(toStringOrBuffer(path), 'latin1');
}

export class Handled {
  private readonly done = new Set<string>();
  private readonly suspected = new Set<string>();

  /** With `folderMatters`, one file that is linked into two folders counts as two inputs. */
  constructor(private readonly folderMatters: boolean) {}

  readonly has = async (file: string): Promise<boolean> => {
    const key = file === '-' ? undefined : await this.keyOf(file);
    return key !== undefined && this.done.has(key);
  };

  /**
   * Records a container and the parts that were found for it.
   *
   * A failure may be the fault of the named file alone, such as a damaged copy of one part. So after
   * a failure, a part with an unrelated name is tried once more in its own right.
   */
  async add(container: ContainerFile, hasPassed: boolean): Promise<void> {
    const entry = { path: container.path, isNamedAlike: true };
    for (const { path, isNamedAlike } of [entry, ...container.foundParts()]) {
      const key = await this.keyOf(path);
      if (key === undefined) continue;
      const isSettled = hasPassed || isNamedAlike || this.suspected.has(key);
      (isSettled ? this.done : this.suspected).add(key);
    }
  }

  private async keyOf(path: string): Promise<string | undefined> {
    try {
      const stats = await stat(toStringOrBuffer(path), BIGINT_STATS);
      // Some network file systems give many files one inode number, so it is a last resort.
      const file = stats.nlink > 1 ? `${identityOf(stats)}:${stats.size}` : await resolved(path);
      return this.folderMatters ? `${await resolved(dirname(path))}\0${file}` : file;
    } catch {
      return undefined;
    }
  }
}
