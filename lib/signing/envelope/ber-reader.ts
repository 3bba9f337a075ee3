// Walks through BER (X.690) that is too large for an ASN.1 library to hold in memory. It only finds
// where values start and end. The caller hands the small ones to the library, and streams the rest.

import type { ByteSource } from '../../engine/byte-source';
import type { Task } from '../../engine/task';
import { SigningError } from '../errors';
import { type ChunkHandler, CRYPTO_CHUNK_BYTES, yieldAndCheckAbort } from '../read-content';

/** The first byte of a value. */
export const Tag = {
  integer: 0x02,
  octetString: 0x04,
  oid: 0x06,
  sequence: 0x30,
  set: 0x31,
  /** A context-specific tag, `[n]`, is this plus n. */
  context: 0x80,
  /** The bit that marks a value which holds other values. */
  constructed: 0x20,
};

/** The tag of a constructed field `[number]`. */
export function fieldTag(number: number): number {
  return Tag.context | Tag.constructed | number;
}

const MAX_DEPTH = 16;
const MAX_LENGTH_BYTES = 8;
const INDEFINITE = 0x80;
const LONG_TAG = 0x1f;

/** A value that the reader has entered and not yet left. */
interface Level {
  /** The offset that no value inside it may pass. */
  limit: number;
  /** Whether it ends with two zero bytes, rather than at `limit`. */
  isIndefinite: boolean;
}

/** Asks for the bytes of a string from `start` up to, but not including, `end`. */
interface RangeRequest {
  start: number;
  end: number;
  visit: ChunkHandler;
}

/** A cursor in a source. Each method throws a `malformed` SigningError if the BER is not as expected. */
export class BerReader {
  private readonly levels: Level[] = [];
  /** The chunk of the source that was read last. */
  private window: Uint8Array = new Uint8Array(0);
  private windowStart = 0;

  constructor(
    private readonly source: ByteSource,
    private readonly signal: AbortSignal | undefined,
    public offset = 0,
  ) {}

  /** Makes the error for a problem at the current offset. */
  damaged(problem: string): SigningError {
    const message = `it is not a CMS envelope, or is damaged: ${problem} at byte ${this.offset}`;
    return new SigningError('malformed', this.source.label, message);
  }

  /** The tag of the next value, or undefined at the end of the value that was entered last. */
  *peek(): Task<number | undefined> {
    const level = this.levels.at(-1);
    if (level && !level.isIndefinite && this.offset === level.limit) return undefined;
    const tag = yield* this.readByte();
    this.offset--;
    return tag === 0 && level?.isIndefinite ? undefined : tag;
  }

  /** Moves into the next value, which must have this tag. */
  *enter(tag: number): Task<void> {
    if (this.levels.length === MAX_DEPTH) throw this.damaged('values nest too deeply');
    const length = yield* this.readHeader(tag);
    this.levels.push(
      length === undefined
        ? { limit: this.limit(), isIndefinite: true }
        : { limit: this.offset + length, isIndefinite: false },
    );
  }

  /** Moves out of the value that was entered last, all of which must have been read. */
  *leave(): Task<void> {
    if ((yield* this.peek()) !== undefined) throw this.damaged('a value is out of place');
    if (this.levels.at(-1)?.isIndefinite && (yield* this.readHeader(0)) !== 0)
      throw this.damaged('an end marker has a length');
    this.levels.pop();
  }

  /** Returns a copy of the next value, with its header. */
  *readValue(tag: number, maxBytes: number): Task<Buffer> {
    const start = this.offset;
    yield* this.skipValue(tag, start + maxBytes);
    const end = this.offset;
    const pieces: Buffer[] = [];
    this.offset = start;
    while (this.offset < end) pieces.push(Buffer.from(yield* this.readUpTo(end)));
    return Buffer.concat(pieces);
  }

  /**
   * Moves past an octet string, visits the selected part of its content, and returns the content's
   * length. BER lets a string be cut into pieces, and those into pieces again: `position` is the
   * number of content bytes in the pieces before this one, and counts towards the result.
   */
  *readString(primitiveTag: number, range?: RangeRequest, position = 0): Task<number> {
    if ((yield* this.peek()) === (primitiveTag | Tag.constructed)) {
      yield* this.enter(primitiveTag | Tag.constructed);
      while ((yield* this.peek()) !== undefined)
        position = yield* this.readString(Tag.octetString, range, position);
      yield* this.leave();
      return position;
    }
    const length = (yield* this.readHeader(primitiveTag)) as number;
    const pieceStart = this.offset;
    if (range) {
      const end = pieceStart + Math.min(length, range.end - position);
      this.offset += Math.max(0, range.start - position);
      while (this.offset < end) yield* range.visit(yield* this.readUpTo(end));
    }
    this.offset = pieceStart + length;
    return position + length;
  }

  private *skipValue(tag: number, maxEnd: number): Task<void> {
    yield* this.enter(tag);
    const { isIndefinite, limit } = this.levels.at(-1) as Level;
    if (!isIndefinite) this.offset = limit;
    for (let inner; (inner = yield* this.peek()) !== undefined;)
      yield* this.skipValue(inner, maxEnd);
    yield* this.leave();
    if (this.offset > maxEnd) throw this.damaged('a value is too large');
  }

  private limit(): number {
    return this.levels.at(-1)?.limit ?? this.source.size;
  }

  private overrun(): SigningError {
    const isAtEndOfSource = this.limit() === this.source.size;
    return this.damaged(isAtEndOfSource ? 'it is cut short' : 'a value outgrows the one around it');
  }

  /** Reads a tag and a length. Returns the length, or undefined if it is indefinite. */
  private *readHeader(expectedTag: number): Task<number | undefined> {
    const tag = yield* this.readByte();
    if (tag !== expectedTag || (tag & LONG_TAG) === LONG_TAG)
      throw this.damaged('a value is out of place');
    const first = yield* this.readByte();
    if (first === INDEFINITE && tag & Tag.constructed) return undefined;
    if (first === INDEFINITE || first > INDEFINITE + MAX_LENGTH_BYTES)
      throw this.damaged('a length is invalid');
    let length = first < INDEFINITE ? first : 0;
    for (let left = first - INDEFINITE; left > 0; left--)
      length = length * 256 + (yield* this.readByte());
    if (length > this.limit() - this.offset) throw this.overrun();
    return length;
  }

  private *readByte(): Task<number> {
    if (this.offset >= this.limit()) throw this.overrun();
    if (!this.isInWindow()) yield* this.moveWindow();
    return this.window[this.offset++ - this.windowStart] as number;
  }

  /** Reads at least one byte, and none past `end`. They are valid until the reader is next used. */
  private *readUpTo(end: number): Task<Uint8Array> {
    if (!this.isInWindow()) yield* this.moveWindow();
    const bytes = this.window.subarray(this.offset - this.windowStart, end - this.windowStart);
    this.offset += bytes.length;
    return bytes;
  }

  private isInWindow(): boolean {
    return this.offset >= this.windowStart && this.offset < this.windowStart + this.window.length;
  }

  private *moveWindow(): Task<void> {
    yield* yieldAndCheckAbort(this.signal);
    this.windowStart = this.offset - (this.offset % CRYPTO_CHUNK_BYTES);
    const length = Math.min(CRYPTO_CHUNK_BYTES, this.source.size - this.windowStart);
    this.window = yield* this.source.read(this.windowStart, length);
  }
}
