// Bytes that can be read at any offset. Buffers and files both take this shape, so that one piece
// of code serves both.

import { wrongArgument } from '../arguments';
import { asBuffer } from './memory';
import { ready, type Task } from './task';

export interface ByteSource {
  /** What error messages call it. */
  readonly label: string;
  readonly size: number;
  /** Set for a whole file that the user knows by this path. */
  readonly path?: string;
  /**
   * Gives exactly `length` bytes. Beyond SMALL_BYTES, the next read may overwrite them. A caller that
   * would copy them somewhere can offer that memory as `target`, which the source may fill and return.
   */
  read(offset: number, length: number, target?: Buffer): Task<Uint8Array>;
}

export class MemorySource implements ByteSource {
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

  /** The bytes themselves, not a copy. */
  view(offset = 0, length = this.size): Buffer {
    if (this.bytes.length < this.size) throw transferredError(this.label);
    return length === this.size ? this.bytes : this.bytes.subarray(offset, offset + length);
  }

  read(offset: number, length: number): Task<Buffer> {
    return ready(this.view(offset, length));
  }
}

/** The error for a user's memory that went away while a job was using it. */
export function transferredError(what: string): TypeError {
  return wrongArgument(`The memory of ${what} was transferred or shrunk while in use`);
}

/** The bytes of `source` from `start` up to `end`. */
export function sliceOf(source: ByteSource, start: number, end: number): ByteSource {
  return {
    label: source.label,
    size: end - start,
    read: (offset, length, target) => source.read(start + offset, length, target),
  };
}
