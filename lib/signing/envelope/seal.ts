import { createCipheriv, randomBytes, type X509Certificate } from 'node:crypto';
import { IssuerAndSerialNumber } from '@peculiar/asn1-cms';
import { AsnConvert, OctetString } from '@peculiar/asn1-schema';
import { Certificate } from '@peculiar/asn1-x509';
import { type Bytes, checkObject, wrongValue } from '../../arguments';
import type { Source } from '../../engine/source';
import { runAsync, type Task } from '../../engine/task';
import { checkKeyStrength, type Digest } from '../algorithms';
import { readCertificates } from '../certificates';
import { collect, eachChunk, type Output, breathe, sourcesOf } from '../chunks';
import { checkEncodedList, type Encoded, type Named } from '../encoded';
import { parsing, SigningError } from '../errors';
import { checkSignal } from '../../options';
import type { Cancellable } from '../options';
import { aesOid } from './aes';
import { END_BYTES, frameEnd, frameStart, MAX_RECIPIENTS, TAG_BYTES } from './frame';
import { agreeKey } from './key-agreement';
import { transportKey } from './key-transport';
import { algorithm, GcmParameters, toDer } from './identifiers';

/** Options of {@link seal}. */
export interface SealOptions extends Cancellable {
  /** The certificates of those who may open it. Their CAs, in the same file, are left out. */
  to: Encoded | Encoded[];
}

export interface Recipient {
  certificate: X509Certificate;
  name: IssuerAndSerialNumber;
  digest: Digest;
}

const KEY_BYTES = 32;
const NONCE_BYTES = 12;
/** What GCM can encrypt under one nonce. */
const MAX_CONTENT_BYTES = 2 ** 36 - 32;

function recipientsIn(file: Named): Recipient[] {
  const all = readCertificates(file);
  const isIssuer = (ca: X509Certificate): boolean =>
    ca.ca && all.some((other) => other.subject !== ca.subject && other.checkIssued(ca));
  const ends = all.filter((certificate) => !isIssuer(certificate));
  if (ends.length === 0) throw new SigningError('malformed', file.label, 'it holds only CAs');
  return parsing(file.label, 'a certificate', () =>
    ends.map((certificate) => {
      const { issuer, serialNumber } = AsnConvert.parse(
        certificate.raw,
        Certificate,
      ).tbsCertificate;
      const name = new IssuerAndSerialNumber({ issuer, serialNumber });
      return { certificate, name, digest: checkKeyStrength(file.label, certificate.publicKey) };
    }),
  );
}

export function readRecipients(files: Named[]): Recipient[] {
  const recipients = files.flatMap(recipientsIn);
  if (recipients.length >= 1 && recipients.length <= MAX_RECIPIENTS) return recipients;
  throw wrongValue('the recipients', `1 to ${MAX_RECIPIENTS} certificates`, recipients.length);
}

/** If `confirm` throws, the envelope is left without its tag, and nobody can open it. */
export function* sealTo(
  content: Source[],
  recipients: Recipient[],
  signal: AbortSignal | undefined,
  output: Output,
  confirm?: () => Task<void>,
): Task<void> {
  const size = content.reduce((sum, source) => sum + source.size, 0);
  if (size > MAX_CONTENT_BYTES)
    throw new SigningError('too-large', content[0]?.label ?? '', 'an envelope holds under 64 GiB');
  const key = randomBytes(KEY_BYTES);
  const nonce = randomBytes(NONCE_BYTES);
  const infos: Buffer[] = [];
  for (const { certificate, name, digest } of recipients) {
    const { publicKey } = certificate;
    const wrap = publicKey.asymmetricKeyType === 'rsa' ? transportKey : agreeKey;
    infos.push(toDer(wrap(key, publicKey, name, digest)));
    yield* breathe(signal);
  }
  const parameters = Object.assign(new GcmParameters(), {
    nonce: new OctetString(nonce),
    tagBytes: TAG_BYTES,
  });
  const start = frameStart(infos, toDer(algorithm(aesOid('gcm', 256), parameters)), size);
  const cipher = createCipheriv('aes-256-gcm', key, nonce);
  key.fill(0);

  const write = yield* output(start.length + size + END_BYTES);
  yield* write(start);
  yield* eachChunk(content, signal, (chunk) => write(cipher.update(chunk)));
  if (confirm) yield* confirm();
  cipher.final();
  yield* write(frameEnd(cipher.getAuthTag()));
}

/** Encrypts bytes, or an array of them as one, into a DER AuthEnvelopedData with AES-256-GCM. */
export async function seal(content: Bytes | Bytes[], options: SealOptions): Promise<Buffer> {
  const sources = sourcesOf('content', content);
  const recipients = readRecipients(checkEncodedList('to', checkObject('options', options).to));
  const signal = checkSignal(options);
  return runAsync(collect((output) => sealTo(sources, recipients, signal, output)));
}
