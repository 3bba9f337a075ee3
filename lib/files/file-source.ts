import { type BigIntStats, constants } from 'node:fs';
import { allocate, borrow, giveBack, SMALL_BYTES } from '../engine/memory';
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

export interface FoundFile extends ByteSource {
  readonly identity: string;
}

export interface FileSource extends FoundFile {
  /** Throws if the file has been written to since it was opened. */
  checkUnchanged(): Task<void>;
}

interface Handle {
  readonly path: string;
  readonly label: string;
}

function changed(label: string): FcrError {
  return new FcrError('FCR_ERR_FILEOPEN', `${label}: the file changed while it was being read`);
}

// A FIFO that takes a file's place after the check must not hang the job. But Samba and NFS servers
// hold leases on the files that they export, and only an open that blocks waits for one to end.
function* openForReading(path: string): Task<number> {
  const fd = yield* ignoringCodes(['EAGAIN'], io('open', path, O_RDONLY | O_NONBLOCK));
  return fd ?? (yield* io('open', path, O_RDONLY));
}

function describe({ path, label }: Handle, stats: Pick<BigIntStats, 'dev' | 'ino' | 'size'>) {
  return {
    label,
    path: label === path ? path : undefined,
    size: Number(stats.size),
    identity: identityOf(stats),
  };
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

  *open(path: string, label = path): Task<FileSource> {
    const handle: Handle = { path, label };
    const stats = yield* withFileErrors(label, 'read', this.examine(handle));
    return {
      ...describe(handle, stats),
      read: (offset, length, target) => this.read(handle, offset, length, target),
      checkUnchanged: () => withFileErrors(label, 'read', this.checkUnchanged(handle, stats)),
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

  private *openAndReadStart(
    handle: Handle,
    maxBytes: number,
    onlyIfWhole: boolean,
  ): Task<FoundFile> {
    const { path, label } = handle;
    const seen =
      !IS_SANDBOXED &&
      (yield* systemCall('readFileStart', toStringOrBuffer(path), maxBytes, onlyIfWhole));
    if (!seen) return yield* this.open(path, label);
    const { start } = seen;
    return Object.assign(describe(handle, seen), {
      read: (offset: number, length: number, target?: Buffer): Task<Uint8Array> =>
        offset + length <= start.length
          ? ready(start.subarray(offset, offset + length))
          : this.read(handle, offset, length, target),
    });
  }

  private *examine(handle: Handle): Task<BigIntStats> {
    // Merely opening a device or a FIFO can have an effect.
    checkRegular(yield* io('stat', handle.path, BIGINT_STATS));
    const stats = yield* io('fstat', yield* this.descriptor(handle), BIGINT_STATS);
    checkRegular(stats);
    return stats;
  }

  private descriptor(handle: Handle): Task<number> {
    return this.file.descriptor(handle, () => openForReading(handle.path));
  }

  private read(handle: Handle, offset: number, length: number, target?: Buffer): Task<Buffer> {
    return withFileErrors(handle.label, 'read', this.readExactly(handle, offset, length, target));
  }

  private *readExactly(
    handle: Handle,
    offset: number,
    length: number,
    target?: Buffer,
  ): Task<Buffer> {
    const fd = yield* this.descriptor(handle);
    const memory =
      target ?? (length <= SMALL_BYTES ? allocate(length) : (this.scratch ??= borrow(length)));
    for (let done = 0; done < length;) {
      const count = yield* io('read', fd, memory, done, length - done, offset + done);
      if (count === 0) throw changed(handle.label);
      done += count;
    }
    return memory.subarray(0, length);
  }

  private *checkUnchanged(handle: Handle, before: BigIntStats): Task<void> {
    const fd = yield* this.descriptor(handle);
    // Files under /proc hold more than the size that they state.
    const excess = yield* io('read', fd, Buffer.alloc(1), 0, 1, Number(before.size));
    const now = yield* io('fstat', fd, BIGINT_STATS);
    if (excess > 0 || now.size !== before.size || now.mtimeNs !== before.mtimeNs)
      throw changed(handle.label);
  }
}
