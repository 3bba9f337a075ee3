// Makes an envelope: a DER AuthEnvelopedData (RFC 5083). The content is encrypted by AES-256-GCM with
// a random key, and that key is encrypted for each recipient.

import { createCipheriv, type KeyObject, randomBytes, type X509Certificate } from 'node:crypto';
import type { IssuerAndSerialNumber } from '@peculiar/asn1-cms';
import { OctetString } from '@peculiar/asn1-schema';
import { type Bytes, checkObject, wrongValue } from '../../arguments';
import type { ByteSource } from '../../engine/byte-source';
import { runAsync, type Task } from '../../engine/task';
import { checkSignal } from '../../options';
import { checkKeyStrength, type Digest } from '../algorithms';
import { readCertificates, subjectOf } from '../certificates';
import type { LabelledBytes } from '../der-and-pem';
import { emitWarning, messageOf, SigningError, withParseErrors } from '../errors';
import { type Cancellable, checkContent, checkEncodedList, type Encoded } from '../options';
import { eachChunk, yieldAndCheckAbort } from '../read-content';
import { type OpenOutput, writeToBuffer } from '../write-output';
import { GcmParameters } from './content';
import { FRAME_END_BYTES, frameEnd, frameStart, MAX_RECIPIENTS, TAG_BYTES } from './frame';
import { algorithmIdentifier, toDer } from './identifiers';
import { encryptForEc } from './key-agreement';
import { encryptForRsa } from './key-transport';
import { issuerAndSerialNumberOf } from './recipients';

/** Options of {@link seal}. */
export interface SealOptions extends Cancellable {
  /**
   * The certificates of those who may open the envelope, as the content of one or more PEM or DER
   * files. A CA that issued another certificate in the same file is left out. A CRL or an unknown
   * PEM block gives a process warning with the code `NGTE_SIGNING`.
   */
  to: Encoded | Encoded[];
}

/** Someone to seal for. */
export interface Recipient {
  /** Names the certificate in error messages. */
  label: string;
  publicKey: KeyObject;
  issuerAndSerialNumber: IssuerAndSerialNumber;
  /** The digest that matches the key's strength. */
  digest: Digest;
}

const CIPHER = 'aes-256-gcm';
const KEY_BYTES = 32;
const NONCE_BYTES = 12;
/** The most that GCM can encrypt under one nonce. */
const MAX_CONTENT_BYTES = 2 ** 36 - 32;

/** The recipients in a file, which may hold one certificate, a chain, or several of either. */
function recipientsIn(file: LabelledBytes, warn: typeof emitWarning): Recipient[] {
  const all = readCertificates(file, warn);
  const issuedAnother = (issuer: X509Certificate): boolean =>
    all.some((other) => other.subject !== issuer.subject && other.checkIssued(issuer));
  const chosen = all.filter((certificate) => !(certificate.ca && issuedAnother(certificate)));
  if (chosen.length === 0) throw new SigningError('malformed', file.label, 'it holds only CAs');

  // A plain `openssl req -x509` makes a CA, so CAs are doubtful only beside other certificates.
  const hasEndEntity = chosen.some(({ ca }) => !ca);
  return chosen.map((certificate) => {
    const label = all.length > 1 ? `${file.label} ("${subjectOf(certificate)}")` : file.label;
    if (certificate.ca ? hasEndEntity : issuedAnother(certificate))
      warn(
        `${label}: this CA can open the envelope too; if it should not, remove its certificate`,
        'NGTE_CA_AS_RECIPIENT',
      );
    return withParseErrors(label, 'a certificate', () => ({
      label,
      publicKey: certificate.publicKey,
      digest: checkKeyStrength(label, certificate.publicKey),
      issuerAndSerialNumber: issuerAndSerialNumberOf(certificate),
    }));
  });
}

/**
 * Reads certificate files. It calls `warn` for what it cannot use in them, and for each CA that
 * becomes a recipient, perhaps by mistake.
 */
export function readRecipients(files: LabelledBytes[], warn = emitWarning): Recipient[] {
  const recipients = files.flatMap((file) => recipientsIn(file, warn));
  if (recipients.length >= 1 && recipients.length <= MAX_RECIPIENTS) return recipients;
  throw wrongValue('the recipients', `1 to ${MAX_RECIPIENTS} certificates`, recipients.length);
}

/** Returns the DER of the RecipientInfo that gives `contentKey` to this recipient. */
function encryptKeyFor(recipient: Recipient, contentKey: Buffer): Buffer {
  const { label, publicKey, issuerAndSerialNumber, digest } = recipient;
  const encrypt = publicKey.asymmetricKeyType === 'rsa' ? encryptForRsa : encryptForEc;
  try {
    return toDer(encrypt(contentKey, publicKey, issuerAndSerialNumber, digest));
  } catch (cause) {
    const problem = `nothing can be encrypted for its key (${messageOf(cause)})`;
    throw new SigningError('unsupported', label, problem, { cause });
  }
}

/**
 * Writes an envelope that holds the sources in `content`, one after another. `confirm` runs once they
 * have been read. If it throws, the envelope is left without its tag, and nobody can open it.
 */
export function* sealTo(
  content: ByteSource[],
  recipients: Recipient[],
  signal: AbortSignal | undefined,
  output: OpenOutput,
  confirm?: () => Task<void>,
): Task<void> {
  const size = content.reduce((sum, source) => sum + source.size, 0);
  if (size > MAX_CONTENT_BYTES)
    throw new SigningError('too-large', content[0]?.label ?? '', 'an envelope holds under 64 GiB');
  const contentKey = randomBytes(KEY_BYTES);
  const nonce = randomBytes(NONCE_BYTES);
  const recipientInfos: Buffer[] = [];
  for (const recipient of recipients) {
    recipientInfos.push(encryptKeyFor(recipient, contentKey));
    yield* yieldAndCheckAbort(signal);
  }
  const parameters = Object.assign(new GcmParameters(), {
    nonce: new OctetString(nonce),
    tagBytes: TAG_BYTES,
  });
  const start = frameStart(recipientInfos, toDer(algorithmIdentifier(CIPHER, parameters)), size);
  const cipher = createCipheriv(CIPHER, contentKey, nonce);
  contentKey.fill(0);

  const write = yield* output(start.length + size + FRAME_END_BYTES);
  yield* write(start);
  yield* eachChunk(content, signal, (chunk) => write(cipher.update(chunk)));
  if (confirm) yield* confirm();
  cipher.final();
  yield* write(frameEnd(cipher.getAuthTag()));
}

/** Implements the public `seal`, which on-demand.ts documents. */
export async function seal(content: Bytes | Bytes[], options: SealOptions): Promise<Buffer> {
  const sources = checkContent('content', content);
  const recipients = readRecipients(checkEncodedList('to', checkObject('options', options).to));
  const signal = checkSignal(options);
  return runAsync(writeToBuffer((output) => sealTo(sources, recipients, signal, output)));
}
