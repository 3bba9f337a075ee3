// Reads and writes the frame of an envelope: all that surrounds the ciphertext. An AuthEnvelopedData
// (RFC 5083) is laid out like this:
//
//   SEQUENCE { envelope type, [0] { SEQUENCE {
//     version, [0] originator (optional), SET { recipient, ... },
//     SEQUENCE { content type, cipher, [0] ciphertext },
//     [1] authenticated attributes (optional), tag, [2] other attributes (optional)
//   } } }
//
// There, "tag" is the cipher's authentication tag, and not a BER `Tag`. An EnvelopedData (RFC 5652)
// lacks that field and needs no [2], and nothing authenticates its [1].

import { Attribute } from '@peculiar/asn1-cms';
import { AsnArray, AsnConvert, AsnType, AsnTypeTypes, OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier } from '@peculiar/asn1-x509';
import { type ByteSource, MemorySource } from '../../engine/byte-source';
import { asBuffer } from '../../engine/memory';
import type { Task } from '../../engine/task';
import { asciiOf, decodeBody, derValues } from '../der-and-pem';
import { SigningError } from '../errors';
import { BerReader, fieldTag, Tag } from './ber-reader';
import { encodeOid, octetsOf, oidName, parseOidName, withEnvelopeErrors } from './identifiers';

/** These bound the memory and the work that an envelope can demand before it proves genuine. */
export const MAX_RECIPIENTS = 1000;
const MAX_VALUE_BYTES = 2 ** 20;
const MAX_RECIPIENT_LIST_BYTES = 4 * 2 ** 20;
/** PEM and S/MIME are decoded in memory. */
const MAX_TEXT_ENVELOPE_BYTES = 4 * 2 ** 20;

/** How far into a file the start of PEM or S/MIME is looked for. */
const TEXT_HEAD_BYTES = 4096;
const SMIME_HEADER = /^content-type:\s*application\/(x-)?pkcs7-mime/im;

/** All of an envelope but its ciphertext, as {@link readFrame} gives it. */
export interface Frame {
  /** The DER or BER of each RecipientInfo. */
  recipients: Buffer[];
  /** `data`, unless the content is itself a CMS message. */
  contentType: string;
  cipher: AlgorithmIdentifier;
  /** Where the ciphertext's header starts, and its size. It is missing if it is kept elsewhere. */
  ciphertext: { offset: number; size: number } | undefined;
  /** Only an AuthEnvelopedData has this. `attributes` is in the form that the tag covers. */
  authentication: { tag: Buffer; attributes: Buffer | undefined } | undefined;
}

/** Decodes an envelope in PEM or S/MIME, which `openssl cms` writes by default. Returns any other as it is. */
export function* toBinary(source: ByteSource): Task<ByteSource> {
  const { label, size } = source;
  const head = asBuffer(yield* source.read(0, Math.min(size, TEXT_HEAD_BYTES)));
  const headText = asciiOf(head);
  const isPem = headText.includes('-----BEGIN ');
  // A SEQUENCE's tag is also the digit 0, but the long length that follows it here is not ASCII.
  const isBinary = head[0] === Tag.sequence && (head[1] ?? 0) >= 0x80;
  if (isBinary || !(isPem || SMIME_HEADER.test(headText))) return source;
  if (size > MAX_TEXT_ENVELOPE_BYTES) {
    const problem = `as text, an envelope may have only 4 MiB; convert it with "openssl cms -cmsout -inform ${isPem ? 'PEM' : 'SMIME'} -outform DER"`;
    throw new SigningError('too-large', label, problem);
  }
  const bytes = asBuffer(yield* source.read(0, size));
  if (!isPem) {
    const afterHeaders = asciiOf(bytes).replace(/^.*?\n\r?\n/s, '');
    return new MemorySource(label, decodeBody(label, afterHeaders).der);
  }
  const messages = derValues({ label, bytes }, 'an envelope', ['CMS', 'PKCS7']);
  if (messages.length === 1) return new MemorySource(label, messages[0] as Buffer);
  const problem = `it holds ${messages.length} CMS messages; put each in a file of its own`;
  throw new SigningError('malformed', label, problem);
}

function* readOptional(reader: BerReader, tag: number): Task<Buffer | undefined> {
  return (yield* reader.peek()) === tag ? yield* reader.readValue(tag, MAX_VALUE_BYTES) : undefined;
}

function* readRecipientList(reader: BerReader, label: string): Task<Buffer[]> {
  const recipients: Buffer[] = [];
  const maxEnd = reader.offset + MAX_RECIPIENT_LIST_BYTES;
  yield* reader.enter(Tag.set);
  for (let tag; (tag = yield* reader.peek()) !== undefined;) {
    if (recipients.length === MAX_RECIPIENTS)
      throw new SigningError(
        'too-large',
        label,
        `it has too many recipients, over ${MAX_RECIPIENTS}`,
      );
    const maxBytes = Math.min(MAX_VALUE_BYTES, maxEnd - reader.offset);
    recipients.push(yield* reader.readValue(tag, maxBytes));
  }
  yield* reader.leave();
  return recipients;
}

/** Reads an envelope in DER or BER, and checks its layout to the last byte. */
export function* readFrame(source: ByteSource, signal: AbortSignal | undefined): Task<Frame> {
  const { label } = source;
  const reader = new BerReader(source, signal);
  function* read<T>(tag: number, parse: (der: Buffer) => T): Task<T> {
    const der = yield* reader.readValue(tag, MAX_VALUE_BYTES);
    return withEnvelopeErrors(label, () => parse(der));
  }

  yield* reader.enter(Tag.sequence);
  const type = yield* read(Tag.oid, parseOidName);
  if (type !== 'AuthEnvelopedData' && type !== 'EnvelopedData')
    throw new SigningError(
      'malformed',
      label,
      `it is a CMS message (${type}), but not an envelope`,
    );
  yield* reader.enter(fieldTag(0));
  yield* reader.enter(Tag.sequence);
  yield* reader.readValue(Tag.integer, MAX_VALUE_BYTES);
  yield* readOptional(reader, fieldTag(0));
  const recipients = yield* readRecipientList(reader, label);

  yield* reader.enter(Tag.sequence);
  const contentType = yield* read(Tag.oid, parseOidName);
  const cipher = yield* read(Tag.sequence, (der) => AsnConvert.parse(der, AlgorithmIdentifier));
  const ciphertext =
    (yield* reader.peek()) === undefined
      ? undefined
      : { offset: reader.offset, size: yield* reader.readString(Tag.context) };
  yield* reader.leave();

  let authentication: Frame['authentication'];
  const attributes = yield* readOptional(reader, fieldTag(1));
  if (type === 'AuthEnvelopedData') {
    const tag = yield* read(Tag.octetString, (der) => octetsOf(AsnConvert.parse(der, OctetString)));
    // The tag covers the attributes as a SET, not as the field [1] (RFC 5083, section 2.2).
    authentication = { tag, attributes: attributes?.fill(Tag.set, 0, 1) };
  }
  yield* readOptional(reader, fieldTag(2));
  for (let level = 0; level < 3; level++) yield* reader.leave();
  if (reader.offset < source.size) throw reader.damaged('other data follows its end');
  return { recipients, contentType, cipher, ciphertext, authentication };
}

class AttributeSet extends AsnArray<Attribute> {}
AsnType({ type: AsnTypeTypes.Set, itemType: Attribute })(AttributeSet);

/**
 * The tag does not cover the field that gives the content's type. So any type but `data` must be
 * repeated in an authenticated attribute (RFC 5083, section 2.1). Throws if the two differ.
 */
export function checkContentType(label: string, { contentType, authentication }: Frame): void {
  if (!authentication) return;
  const confirmed = withEnvelopeErrors(label, () => {
    const { attributes } = authentication;
    const list = attributes ? AsnConvert.parse(attributes, AttributeSet) : [];
    const found = list.find(({ attrType }) => oidName(attrType) === 'content-type-attribute');
    return found?.attrValues[0] ? parseOidName(found.attrValues[0]) : 'data';
  });
  if (confirmed === contentType) return;
  const problem = `it gives its content type as ${contentType}, but no authenticated attribute confirms that`;
  throw new SigningError('malformed', label, problem);
}

/** The start of a DER value: its header, then `pieces`. Another `bytesToCome` complete it. */
function startValue(tag: number, pieces: Buffer[], bytesToCome = 0): Buffer {
  const length = pieces.reduce((sum, piece) => sum + piece.length, bytesToCome);
  const digits: number[] = [];
  for (let rest = length; rest > 0; rest = Math.floor(rest / 256)) digits.unshift(rest % 256);
  const header = length < 0x80 ? [tag, length] : [tag, 0x80 + digits.length, ...digits];
  return Buffer.concat([Buffer.from(header), ...pieces]);
}

/** The size of the tags that we write. */
export const TAG_BYTES = 16;
/** The size of what {@link frameEnd} returns. */
export const FRAME_END_BYTES = 2 + TAG_BYTES;

/**
 * What comes before `size` bytes of ciphertext in a DER AuthEnvelopedData. Throws if the recipients
 * take more room than {@link readFrame} allows.
 */
export function frameStart(recipients: Buffer[], cipher: Buffer, size: number): Buffer {
  // DER orders the members of a SET.
  const list = startValue(
    Tag.set,
    recipients.toSorted((a, b) => a.compare(b)),
  );
  if (
    list.length > MAX_RECIPIENT_LIST_BYTES ||
    recipients.some((r) => r.length > MAX_VALUE_BYTES)
  ) {
    const problem = "their issuers' names are too long for an envelope that could be opened";
    throw new SigningError('too-large', 'the recipients', problem);
  }
  const version = startValue(Tag.integer, [Buffer.of(0)]);
  const ciphertext = startValue(Tag.context, [], size);
  const content = startValue(Tag.sequence, [encodeOid('data'), cipher, ciphertext], size);
  const rest = size + FRAME_END_BYTES;
  const envelope = startValue(Tag.sequence, [version, list, content], rest);
  const field = startValue(fieldTag(0), [envelope], rest);
  return startValue(Tag.sequence, [encodeOid('AuthEnvelopedData'), field], rest);
}

/** What follows the ciphertext. */
export function frameEnd(tag: Buffer): Buffer {
  return startValue(Tag.octetString, [tag]);
}
