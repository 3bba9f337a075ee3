// The outer layout of AuthEnvelopedData (RFC 5083) and EnvelopedData (RFC 5652):
//
//   SEQUENCE { type, [0] { SEQUENCE {
//     version, [0] originator?, SET { recipient… },
//     SEQUENCE { type, cipher, [0] ciphertext },
//     [1] attributes?, tag, [2] attributes?      ← EnvelopedData has only the first
//   } } }

import type { Source } from '../../engine/source';
import type { Task } from '../../engine/task';
import type { Visit } from '../chunks';
import { SigningError } from '../errors';
import { BerReader, Tag } from './ber-reader';

export const MAX_RECIPIENTS = 1000;
export const TAG_BYTES = 16;

const MAX_VALUE_BYTES = 2 ** 20;
const MAX_RECIPIENT_BYTES = 4 * 2 ** 20;

const DATA = Buffer.from('06092a864886f70d010701', 'hex');
const ENVELOPED = Buffer.from('06092a864886f70d010703', 'hex');
const AUTH_ENVELOPED = Buffer.from('060b2a864886f70d0109100117', 'hex');
const VERSION = Buffer.from('020100', 'hex');

const field = (number: number): number => Tag.context | Tag.constructed | number;

/** All but the ciphertext, each as DER. */
export interface Frame {
  recipients: Buffer[];
  cipher: Buffer;
  ciphertextOffset: number;
  ciphertextSize: number;
  /** Only an authenticated envelope has one. */
  tag: Buffer | undefined;
  /** As the tag covers them. */
  attributes: Buffer | undefined;
}

function* optional(reader: BerReader, tag: number): Task<Buffer | undefined> {
  return (yield* reader.peek()) === tag ? yield* reader.readValue(tag, MAX_VALUE_BYTES) : undefined;
}

function* readRecipients(reader: BerReader): Task<Buffer[]> {
  const recipients: Buffer[] = [];
  const maxEnd = reader.offset + MAX_RECIPIENT_BYTES;
  yield* reader.enter(Tag.set);
  for (let tag; (tag = yield* reader.peek()) !== undefined;) {
    if (recipients.length === MAX_RECIPIENTS) throw reader.damaged('it has too many recipients');
    recipients.push(
      yield* reader.readValue(tag, Math.min(MAX_VALUE_BYTES, maxEnd - reader.offset)),
    );
  }
  yield* reader.leave();
  return recipients;
}

export function* readFrame(source: Source, signal: AbortSignal | undefined): Task<Frame> {
  const reader = new BerReader(source, signal);
  yield* reader.enter(Tag.sequence);
  const type = yield* reader.readValue(Tag.oid, MAX_VALUE_BYTES);
  const isAuthenticated = type.equals(AUTH_ENVELOPED);
  if (!isAuthenticated && !type.equals(ENVELOPED))
    throw new SigningError('malformed', source.label, 'it is a CMS message, but not an envelope');
  yield* reader.enter(field(0));
  yield* reader.enter(Tag.sequence);
  yield* reader.readValue(Tag.integer, MAX_VALUE_BYTES);
  yield* optional(reader, field(0));
  const recipients = yield* readRecipients(reader);

  yield* reader.enter(Tag.sequence);
  yield* reader.readValue(Tag.oid, MAX_VALUE_BYTES);
  const cipher = yield* reader.readValue(Tag.sequence, MAX_VALUE_BYTES);
  const ciphertextOffset = reader.offset;
  const ciphertextSize = yield* reader.readString(Tag.context);
  yield* reader.leave();

  const attributes = (yield* optional(reader, field(1)))?.fill(Tag.set, 0, 1);
  const tag = isAuthenticated
    ? yield* reader.readValue(Tag.octetString, MAX_VALUE_BYTES)
    : undefined;
  yield* optional(reader, field(2));
  for (let level = 0; level < 3; level++) yield* reader.leave();
  if (reader.offset < source.size) throw reader.damaged('other data follows its end');
  return { recipients, cipher, ciphertextOffset, ciphertextSize, tag, attributes };
}

export function* readCiphertext(
  source: Source,
  { ciphertextOffset }: Frame,
  signal: AbortSignal | undefined,
  visit: Visit,
): Task<void> {
  yield* new BerReader(source, signal, ciphertextOffset).readString(Tag.context, {
    start: 0,
    end: Infinity,
    visit,
  });
}

/** The start of a value: its header and `pieces`, after which `more` bytes are to come. */
function opening(tag: number, pieces: Buffer[], more: number): Buffer {
  const length = pieces.reduce((sum, piece) => sum + piece.length, more);
  const digits: number[] = [];
  for (let rest = length; rest > 0; rest = Math.floor(rest / 256)) digits.unshift(rest % 256);
  const header = length < 0x80 ? [tag, length] : [tag, 0x80 + digits.length, ...digits];
  return Buffer.concat([Buffer.from(header), ...pieces]);
}

/** What follows the ciphertext. */
export function frameEnd(tag: Buffer): Buffer {
  return opening(Tag.octetString, [tag], 0);
}

export const END_BYTES = frameEnd(Buffer.alloc(TAG_BYTES)).length;

/** What comes before `size` bytes of ciphertext, in DER. */
export function frameStart(recipients: Buffer[], cipher: Buffer, size: number): Buffer {
  const rest = size + END_BYTES;
  const sorted = recipients.toSorted((a, b) => a.compare(b));
  const content = opening(Tag.sequence, [DATA, cipher, opening(Tag.context, [], size)], size);
  const envelope = opening(Tag.sequence, [VERSION, opening(Tag.set, sorted, 0), content], rest);
  return opening(Tag.sequence, [AUTH_ENVELOPED, opening(field(0), [envelope], rest)], rest);
}
