// Decrypts an envelope's content in bounded memory, with AES-GCM (RFC 5084), AES-CBC (RFC 3565) or
// Triple-DES (RFC 3370). A key is first tried without output. That checks all the content with GCM,
// and only its padding with CBC.

import { type CipherGCMTypes, createDecipheriv, type Decipher, getCipherInfo } from 'node:crypto';
import { AsnProp, AsnPropTypes, OctetString } from '@peculiar/asn1-schema';
import type { ByteSource } from '../../engine/byte-source';
import { ready, type Task } from '../../engine/task';
import { SigningError } from '../errors';
import type { ChunkHandler } from '../read-content';
import { BerReader, Tag } from './ber-reader';
import type { Frame } from './frame';
import { octetsOf, oidName, parametersOf, withEnvelopeErrors } from './identifiers';

const GCM_CIPHER = /^aes-\d+-gcm$/;
const CBC_CIPHER = /^(aes-\d+|des-ede3)-cbc$/;
const MIN_TAG_BYTES = 12;
const MAX_TAG_BYTES = 16;
/** A streamed envelope comes in small pieces. Joining them saves calls to the cipher and to the disk. */
const BATCH_BYTES = 256 * 2 ** 10;

/** The parameters of AES-GCM, which the ASN.1 library lacks. */
export class GcmParameters {
  nonce = new OctetString();
  tagBytes = 12;
}
AsnProp({ type: OctetString })(GcmParameters.prototype, 'nonce');
AsnProp({ type: AsnPropTypes.Integer, defaultValue: 12 })(GcmParameters.prototype, 'tagBytes');

/** An envelope's ciphertext with its cipher, ready for keys to be tried on it. */
export interface EncryptedContent {
  /** The size of the cipher's key. */
  keyBytes: number;
  /** Whether there is a tag. Without one, about one wrong key in 256 passes {@link tryKey}. */
  isAuthenticated: boolean;
  /** Returns the content's size if the tag, or else the padding, is right under this key. */
  tryKey(key: Buffer): Task<number | undefined>;
  /** Writes the content, given a key that has passed {@link tryKey}. */
  decrypt(key: Buffer, write: ChunkHandler): Task<void>;
}

/** The bytes that an envelope gives as its encrypted content. */
class Ciphertext {
  constructor(
    private readonly source: ByteSource,
    private readonly offset: number,
    readonly size: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** Returns the last `count` bytes, or all of them if there are fewer. */
  *tail(count: number): Task<Buffer> {
    const pieces: Buffer[] = [];
    yield* this.visit(this.size - count, this.size, (piece) => {
      pieces.push(Buffer.from(piece));
      return ready(undefined);
    });
    return Buffer.concat(pieces);
  }

  /** Passes the first `end` bytes through `decipher`, and leaves it to the caller to finish that. */
  *feed(decipher: Decipher, end: number, write: ChunkHandler): Task<void> {
    const batch = Buffer.alloc(Math.min(end, BATCH_BYTES));
    let filled = 0;
    yield* this.visit(0, end, function* (piece) {
      for (let taken = 0; taken < piece.length;) {
        const part = piece.subarray(taken, taken + batch.length - filled);
        batch.set(part, filled);
        taken += part.length;
        filled = (filled + part.length) % batch.length;
        if (filled === 0) yield* write(decipher.update(batch));
      }
    });
    yield* write(decipher.update(batch.subarray(0, filled)));
  }

  private *visit(start: number, end: number, visit: ChunkHandler): Task<void> {
    const reader = new BerReader(this.source, this.signal, this.offset);
    yield* reader.readString(Tag.context, { start, end, visit });
  }
}

/** Returns the decipher's last bytes, or undefined if the tag or the padding is wrong. */
function tryToFinish(decipher: Decipher): Buffer | undefined {
  try {
    return decipher.final();
  } catch {
    return undefined;
  }
}

function keyBytesOf(cipher: string): number {
  return getCipherInfo(cipher)?.keyLength as number;
}

function gcmParameters(label: string, { cipher }: Frame): GcmParameters {
  return withEnvelopeErrors(label, () => {
    const parameters = parametersOf(cipher, GcmParameters);
    if (parameters.tagBytes < MIN_TAG_BYTES) throw new Error('its tag is too short');
    if (parameters.tagBytes > MAX_TAG_BYTES) throw new Error('its tag is too long');
    return parameters;
  });
}

/**
 * Whether the content has a tag. An EnvelopedData has no field for one, but Bouncy Castle uses
 * AES-GCM and AES-CCM there too, and appends the tag to the ciphertext.
 */
export function hasTag({ cipher, authentication }: Frame): boolean {
  return authentication !== undefined || /^aes-\d+-[gc]cm$/.test(oidName(cipher.algorithm));
}

/** The size of the content, if that can be told without a key. Padding hides it. */
export function contentSize(label: string, frame: Frame): number | undefined {
  const { cipher, ciphertext, authentication } = frame;
  if (!ciphertext || authentication) return ciphertext?.size;
  if (!GCM_CIPHER.test(oidName(cipher.algorithm))) return undefined;
  return Math.max(0, ciphertext.size - gcmParameters(label, frame).tagBytes);
}

function* gcmContent(label: string, frame: Frame, ciphertext: Ciphertext): Task<EncryptedContent> {
  const { cipher, authentication } = frame;
  const name = oidName(cipher.algorithm) as CipherGCMTypes;
  const keyBytes = keyBytesOf(name);
  const { nonce, tagBytes } = gcmParameters(label, frame);
  const tag = authentication?.tag ?? (yield* ciphertext.tail(tagBytes));
  const size = ciphertext.size - (authentication ? 0 : tag.length);
  const start = (key: Buffer): Decipher =>
    createDecipheriv(name, key, octetsOf(nonce), { authTagLength: tagBytes })
      .setAuthTag(tag)
      .setAAD(authentication?.attributes ?? Buffer.alloc(0));
  // Let node:crypto refuse a nonce or a tag of the wrong size before any private key is used.
  withEnvelopeErrors(label, () => start(Buffer.alloc(keyBytes)));

  return {
    keyBytes,
    isAuthenticated: true,
    *tryKey(key) {
      const decipher = start(key);
      yield* ciphertext.feed(decipher, size, () => ready(undefined));
      return tryToFinish(decipher) ? size : undefined;
    },
    *decrypt(key, write) {
      const decipher = start(key);
      yield* ciphertext.feed(decipher, size, write);
      decipher.final();
    },
  };
}

function* cbcContent(label: string, frame: Frame, ciphertext: Ciphertext): Task<EncryptedContent> {
  const name = oidName(frame.cipher.algorithm);
  const blockBytes = getCipherInfo(name)?.blockSize as number;
  const { size } = ciphertext;
  const iv = withEnvelopeErrors(label, () => {
    const bytes = octetsOf(parametersOf(frame.cipher, OctetString));
    if (bytes.length !== blockBytes) throw new Error('its IV is not one block long');
    if (size === 0 || size % blockBytes !== 0) throw new Error('its last block is cut short');
    return bytes;
  });
  // Only the padding can be checked. It is in the last block, whose IV is the block before it.
  const tail = Buffer.concat([iv, yield* ciphertext.tail(2 * blockBytes)]).subarray(
    -2 * blockBytes,
  );

  return {
    keyBytes: keyBytesOf(name),
    isAuthenticated: false,
    tryKey(key) {
      const decipher = createDecipheriv(name, key, tail.subarray(0, blockBytes));
      decipher.update(tail.subarray(blockBytes));
      const lastBytes = tryToFinish(decipher);
      return ready(lastBytes && size - blockBytes + lastBytes.length);
    },
    *decrypt(key, write) {
      const decipher = createDecipheriv(name, key, iv);
      yield* ciphertext.feed(decipher, size, write);
      yield* write(decipher.final());
    },
  };
}

/**
 * Prepares to decrypt the content of `source`, which must give the same bytes each time it is read.
 *
 * @throws SigningError with the reason `unsupported` or `malformed`.
 */
export function encryptedContent(
  source: ByteSource,
  frame: Frame,
  signal: AbortSignal | undefined,
): Task<EncryptedContent> {
  const { label } = source;
  if (!frame.ciphertext) {
    const problem = 'its content is detached (kept in another file), which is not supported';
    throw new SigningError('unsupported', label, problem);
  }
  const ciphertext = new Ciphertext(source, frame.ciphertext.offset, frame.ciphertext.size, signal);
  const name = oidName(frame.cipher.algorithm);
  if (GCM_CIPHER.test(name)) return gcmContent(label, frame, ciphertext);
  if (!CBC_CIPHER.test(name)) {
    const problem = `its cipher (${name}) is not supported; seal it with AES-GCM`;
    throw new SigningError('unsupported', label, problem);
  }
  if (!frame.authentication) return cbcContent(label, frame, ciphertext);
  const problem = `it claims to be authenticated, but its cipher (${name}) makes no tag`;
  throw new SigningError('malformed', label, problem);
}
