// Reads regular files as the `ByteSource`s that decoding and encoding take. Every failure of the
// system becomes an `FcrError` that names the file.

import { type BigIntStats, constants } from 'node:fs';
import { allocate, borrow, giveBack, SMALL_BYTES, STEP_BYTES } from '../engine/memory';
import type { ByteSource } from '../engine/byte-source';
import { FcrError } from '../errors';
import { ready, type Task } from '../engine/task';
import { toStringOrBuffer } from './byte-text';
import {
  withFileErrors,
  checkRegular,
  BIGINT_STATS,
  identityOf,
  ifPossible,
  io,
  OneOpenFile,
  ignoringCodes,
} from './io';
import { IS_SANDBOXED, systemCall } from './system';

const { O_RDONLY, O_NONBLOCK } = constants;

/** A file that can be read from. */
export interface FoundFile extends ByteSource {
  /** The same for every path that leads to this file. See `identityOf`. */
  readonly identity: string;
}

/** A file that can also tell whether it changed while it was being read. */
export interface FileSource extends FoundFile {
  /** Throws if the file has been written to since it was opened. */
  checkUnchanged(): Task<void>;
}

interface LabelledPath {
  readonly path: string;
  readonly label: string;
}

function changedError(label: string): FcrError {
  return new FcrError('FCR_ERR_FILEOPEN', `${label}: the file changed while it was being read`);
}

// O_NONBLOCK keeps the job from hanging if a FIFO takes the file's place after it was checked. But
// it also makes the open fail while a Samba or NFS server holds a lease on the file. A second,
// blocking open then waits for the lease to end.
function* openForReading(path: string): Task<number> {
  const fd = yield* ignoringCodes(['EAGAIN'], io('open', path, O_RDONLY | O_NONBLOCK));
  return fd ?? (yield* io('open', path, O_RDONLY));
}

function describe({ path, label }: LabelledPath, stats: Pick<BigIntStats, 'dev' | 'ino' | 'size'>) {
  return {
    label,
    path: label === path ? path : undefined,
    size: Number(stats.size),
    identity: identityOf(stats),
  };
}

/**
 * Reads the files of one job. They share one descriptor and one buffer, so a set of any size needs
 * no more. A read may overwrite the bytes that the last one returned.
 */
export class FileReader {
  private readonly openFile = new OneOpenFile();
  private scratch: Buffer | undefined;

  /** Runs `work` with a new reader, and closes the reader afterwards. */
  static *use<T>(work: (reader: FileReader) => Task<T>): Task<T> {
    const reader = new FileReader();
    try {
      return yield* work(reader);
    } finally {
      giveBack(reader.scratch);
      yield* ifPossible(reader.openFile.close());
    }
  }

  /** Opens a regular file. `label` is what messages call it. */
  *open(path: string, label = path): Task<FileSource> {
    const file: LabelledPath = { path, label };
    const stats = yield* withFileErrors(label, 'read', this.statRegularFile(file));
    return {
      ...describe(file, stats),
      read: (offset, length, target) => this.read(file, offset, length, target),
      checkUnchanged: () => withFileErrors(label, 'read', this.checkUnchanged(file, stats)),
    };
  }

  /** Like `open`, but a small file is read whole, in one trip to the thread pool. */
  load(path: string, label = path): Task<FoundFile> {
    return this.openAndReadStart({ path, label }, SMALL_BYTES, true);
  }

  /** Like `open`, for a file of which only the first `length` bytes may ever be wanted. */
  peek(path: string, length: number): Task<FoundFile> {
    return this.openAndReadStart({ path, label: path }, length, false);
  }

  /** Examines a file and reads its start in one native call. If that fails, `open` says why. */
  private *openAndReadStart(
    file: LabelledPath,
    maxBytes: number,
    onlyIfWhole: boolean,
  ): Task<FoundFile> {
    const { path, label } = file;
    const seen =
      !IS_SANDBOXED &&
      (yield* systemCall('readFileStart', toStringOrBuffer(path), maxBytes, onlyIfWhole));
    if (!seen) return yield* this.open(path, label);
    const { start } = seen;
    return Object.assign(describe(file, seen), {
      read: (offset: number, length: number, target?: Buffer): Task<Uint8Array> =>
        offset + length <= start.length
          ? ready(start.subarray(offset, offset + length))
          : this.read(file, offset, length, target),
    });
  }

  private *statRegularFile(file: LabelledPath): Task<BigIntStats> {
    // Merely opening a device or a FIFO can have an effect.
    checkRegular(yield* io('stat', file.path, BIGINT_STATS));
    const stats = yield* io('fstat', yield* this.descriptor(file), BIGINT_STATS);
    checkRegular(stats);
    return stats;
  }

  private descriptor(file: LabelledPath): Task<number> {
    return this.openFile.descriptor(file, () => openForReading(file.path));
  }

  private read(file: LabelledPath, offset: number, length: number, target?: Buffer): Task<Buffer> {
    return withFileErrors(file.label, 'read', this.readExactly(file, offset, length, target));
  }

  private *readExactly(
    file: LabelledPath,
    offset: number,
    length: number,
    target?: Buffer,
  ): Task<Buffer> {
    const fd = yield* this.descriptor(file);
    const memory =
      target ?? (length <= SMALL_BYTES ? allocate(length) : (this.scratch ??= borrow(STEP_BYTES)));
    for (let done = 0; done < length;) {
      const count = yield* io('read', fd, memory, done, length - done, offset + done);
      if (count === 0) throw changedError(file.label);
      done += count;
    }
    return memory.subarray(0, length);
  }

  private *checkUnchanged(file: LabelledPath, before: BigIntStats): Task<void> {
    const fd = yield* this.descriptor(file);
    // Files under /proc hold more than the size that they state.
    const excess = yield* io('read', fd, Buffer.alloc(1), 0, 1, Number(before.size));
    const now = yield* io('fstat', fd, BIGINT_STATS);
    if (excess > 0 || now.size !== before.size || now.mtimeNs !== before.mtimeNs)
      throw changedError(file.label);
  }
}
