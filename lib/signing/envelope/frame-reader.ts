// Walks the BER frame of an envelope, which is too large for an ASN.1 library to hold. It finds
// where values start and end, and leaves their meaning to the library.

import type { Source } from '../../engine/source';
import type { Task } from '../../engine/task';
import { CHUNK_BYTES, breathe, type Visit } from '../chunks';
import { SigningError } from '../errors';

export const Tag = {
  integer: 0x02,
  octetString: 0x04,
  oid: 0x06,
  sequence: 0x30,
  set: 0x31,
  /** Plus the number in brackets. */
  context: 0x80,
  /** The bit of a value that holds others. */
  constructed: 0x20,
};

const MAX_DEPTH = 16;
const MAX_LENGTH_BYTES = 8;
const INDEFINITE = 0x80;
const LONG_TAG = 0x1f;

interface Level {
  /** No value inside may go past this. */
  limit: number;
  /** If so, two zero bytes end it. */
  isIndefinite: boolean;
}

export class FrameReader {
  private readonly levels: Level[] = [];
  private window: Uint8Array = new Uint8Array(0);
  private windowStart = 0;

  constructor(
    private readonly source: Source,
    private readonly signal: AbortSignal | undefined,
    public offset = 0,
  ) {}

  damaged(problem: string): SigningError {
    const message = `it is not a CMS envelope, or is damaged: ${problem} at byte ${this.offset}`;
    return new SigningError('malformed', this.source.label, message);
  }

  /** The tag of the next value at this level, if there is one. */
  *peek(): Task<number | undefined> {
    const level = this.levels.at(-1);
    if (level && !level.isIndefinite && this.offset === level.limit) return undefined;
    const tag = yield* this.byte();
    this.offset--;
    return tag === 0 && level?.isIndefinite ? undefined : tag;
  }

  *enter(tag: number): Task<void> {
    if (this.levels.length === MAX_DEPTH) throw this.damaged('values nest too deeply');
    const length = yield* this.header(tag);
    this.levels.push(
      length === undefined
        ? { limit: this.limit(), isIndefinite: true }
        : { limit: this.offset + length, isIndefinite: false },
    );
  }

  *leave(): Task<void> {
    if ((yield* this.peek()) !== undefined) throw this.damaged('a value is out of place');
    if (this.levels.at(-1)?.isIndefinite && (yield* this.header(0)) !== 0)
      throw this.damaged('an end marker has a length');
    this.levels.pop();
  }

  /** The whole of the next value, with its header. */
  *value(tag: number, maxBytes: number): Task<Buffer> {
    const start = this.offset;
    yield* this.skip(tag, start + maxBytes);
    const end = this.offset;
    const pieces: Buffer[] = [];
    for (this.offset = start; this.offset < end;) pieces.push(Buffer.from(yield* this.some(end)));
    return Buffer.concat(pieces);
  }

  /** Visits the content of a string, which may be in pieces that are themselves in pieces. */
  *octets(primitiveTag: number, visit?: Visit): Task<void> {
    if ((yield* this.peek()) === (primitiveTag | Tag.constructed)) {
      yield* this.enter(primitiveTag | Tag.constructed);
      while ((yield* this.peek()) !== undefined) yield* this.octets(Tag.octetString, visit);
      yield* this.leave();
      return;
    }
    const length = (yield* this.header(primitiveTag)) as number;
    const end = this.offset + length;
    while (visit && this.offset < end) yield* visit(yield* this.some(end));
    this.offset = end;
  }

  private *skip(tag: number, maxEnd: number): Task<void> {
    yield* this.enter(tag);
    const { isIndefinite, limit } = this.levels.at(-1) as Level;
    if (!isIndefinite) this.offset = limit;
    for (let inner; (inner = yield* this.peek()) !== undefined;) yield* this.skip(inner, maxEnd);
    yield* this.leave();
    if (this.offset > maxEnd) throw this.damaged('a value is too large');
  }

  private limit(): number {
    return this.levels.at(-1)?.limit ?? this.source.size;
  }

  private overrun(): SigningError {
    const isFile = this.limit() === this.source.size;
    return this.damaged(isFile ? 'it is cut short' : 'a value outgrows the one around it');
  }

  /** Returns the length, if it is definite. */
  private *header(expected: number): Task<number | undefined> {
    const tag = yield* this.byte();
    if (tag !== expected || (tag & LONG_TAG) === LONG_TAG)
      throw this.damaged('a value is out of place');
    const first = yield* this.byte();
    if (first === INDEFINITE && tag & Tag.constructed) return undefined;
    if (first === INDEFINITE || first > INDEFINITE + MAX_LENGTH_BYTES)
      throw this.damaged('a length is invalid');
    let length = first < INDEFINITE ? first : 0;
    for (let left = first - INDEFINITE; left > 0; left--)
      length = length * 256 + (yield* this.byte());
    if (length > this.limit() - this.offset) throw this.overrun();
    return length;
  }

  private *byte(): Task<number> {
    if (this.offset >= this.limit()) throw this.overrun();
    if (!this.isInWindow()) yield* this.moveWindow();
    return this.window[this.offset++ - this.windowStart] as number;
  }

  /** At least one byte, up to `end`. They are good until the reader is next used. */
  private *some(end: number): Task<Uint8Array> {
    if (!this.isInWindow()) yield* this.moveWindow();
    const bytes = this.window.subarray(this.offset - this.windowStart, end - this.windowStart);
    this.offset += bytes.length;
    return bytes;
  }

  private isInWindow(): boolean {
    return this.offset >= this.windowStart && this.offset < this.windowStart + this.window.length;
  }

  private *moveWindow(): Task<void> {
    yield* breathe(this.signal);
    this.windowStart = this.offset - (this.offset % CHUNK_BYTES);
    const length = Math.min(CHUNK_BYTES, this.source.size - this.windowStart);
    this.window = yield* this.source.read(this.windowStart, length);
  }
}
