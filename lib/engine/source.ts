import { asBuffer } from './memory';
import { ready, type Task } from './task';

/** Bytes that can be read at any offset: a Buffer or a file. */
export interface Source {
  /** What error messages call it. */
  readonly label: string;
  readonly size: number;
  /** Set for a whole file that the user knows by this path. */
  readonly path?: string;
  /** Exactly `length` bytes. They may be overwritten by the next read, unless it is a small one. */
  read(offset: number, length: number): Task<Uint8Array>;
}

export class MemorySource implements Source {
  readonly size: number;
  private readonly bytes: Buffer;

  constructor(
    readonly label: string,
    bytes: Uint8Array,
    /** Whether no user can reach the memory, so that a pool thread may read it. */
    readonly isPrivate = false,
  ) {
    this.bytes = asBuffer(bytes);
    this.size = bytes.length;
  }

  view(offset = 0, length = this.size): Buffer {
    if (this.bytes.length < this.size) throw transferred(this.label);
    return length === this.size ? this.bytes : this.bytes.subarray(offset, offset + length);
  }

  read(offset: number, length: number): Task<Buffer> {
    return ready(this.view(offset, length));
  }
}

export function transferred(what: string): TypeError {
  return new TypeError(`The memory of ${what} was transferred or shrunk while in use`);
}

export function sliceOf(source: Source, start: number, end: number): Source {
  return {
    label: source.label,
    size: end - start,
    read: (offset, length) => source.read(start + offset, length),
  };
}
