import { type BigIntStats, constants } from 'node:fs';
import { allocate, borrow, giveBack, SMALL_BYTES } from '../engine/memory';
import type { Source } from '../engine/source';
import { FcrError } from '../errors';
import type { Task } from '../engine/task';
import {
  blaming,
  checkRegular,
  EXACT,
  identityOf,
  ifPossible,
  io,
  OneOpenFile,
  type Path,
} from './io';

// A FIFO that takes a file's place after the check must not hang the job.
const READING = constants.O_RDONLY | constants.O_NONBLOCK;

export interface FileSource extends Source {
  readonly identity: string;
  /** Throws if the file has been written to since it was opened. */
  checkUnchanged(): Task<void>;
}

function changed(label: string): FcrError {
  return new FcrError('FCR_ERR_FILEOPEN', `${label}: the file changed while it was being read`);
}

/** Reads the files of one job, through one descriptor and one buffer. */
export class FileReader {
  private readonly file = new OneOpenFile();
  private scratch: Buffer | undefined;

  static *use<T>(work: (reader: FileReader) => Task<T>): Task<T> {
    const reader = new FileReader();
    try {
      return yield* work(reader);
    } finally {
      giveBack(reader.scratch);
      yield* ifPossible(reader.file.close());
    }
  }

  *open(path: Path, label = path.toString()): Task<FileSource> {
    const stats = yield* blaming(label, 'read', this.examine(path));
    return {
      label,
      path: label === path.toString() ? label : undefined,
      size: Number(stats.size),
      identity: identityOf(stats),
      read: (offset, length) => blaming(label, 'read', this.read(path, label, offset, length)),
      checkUnchanged: () => blaming(label, 'read', this.checkUnchanged(path, label, stats)),
    };
  }

  private *examine(path: Path): Task<BigIntStats> {
    const stats = yield* io('stat', path, EXACT);
    checkRegular(stats);
    yield* this.file.descriptor(path, READING);
    return stats;
  }

  private *read(path: Path, label: string, offset: number, length: number): Task<Buffer> {
    const fd = yield* this.file.descriptor(path, READING);
    const memory = length <= SMALL_BYTES ? allocate(length) : (this.scratch ??= borrow(length));
    for (let done = 0; done < length;) {
      const count = yield* io('read', fd, memory, done, length - done, offset + done);
      if (count === 0) throw changed(label);
      done += count;
    }
    return memory.subarray(0, length);
  }

  private *checkUnchanged(path: Path, label: string, before: BigIntStats): Task<void> {
    const fd = yield* this.file.descriptor(path, READING);
    // Files under /proc hold more than the size that they state.
    const excess = yield* io('read', fd, Buffer.alloc(1), 0, 1, Number(before.size));
    const now = yield* io('fstat', fd, EXACT);
    if (excess > 0 || now.size !== before.size || now.mtimeNs !== before.mtimeNs)
      throw changed(label);
  }
}
