// Tells what an envelope shows to someone who has no key.

import * as cms from '@peculiar/asn1-cms';
import { AsnConvert, type OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier, type Name } from '@peculiar/asn1-x509';
import type { Source } from '../../engine/source';
import type { Task } from '../../engine/task';
import { parsing } from '../errors';
import { fieldTag } from './ber-reader';
import { readFrame } from './frame';
import { bytesOf, nameOf } from './identifiers';
import { withoutArmor } from './text-envelope';

/** One party that can open an envelope. Fields that do not apply are left out. */
export interface RecipientSummary {
  /** What opens it. `other` stands for kinds of recipient that are unknown here, or damaged. */
  type: 'key-transport' | 'key-agreement' | 'shared-key' | 'password' | 'other';
  /** How the content key is encrypted: a name such as `rsa-oaep` or `ecdh-sha256`, or an OID. */
  algorithm: string;
  /** The issuer of the recipient's certificate. It is text from the file, so escape it to print it. */
  issuer?: string;
  /** The serial number of that certificate, in hexadecimal. */
  serialNumber?: string;
  /** In hexadecimal. An envelope gives either this, or an issuer and a serial number. */
  keyIdentifier?: string;
}

/** What an envelope says of itself. None of it can be confirmed without a key. */
export interface EnvelopeInfo {
  /** A name such as `aes-256-gcm`, or an OID. */
  cipher: string;
  /** Whether it has a tag, by which unsealing notices any change to the content. */
  authenticated: boolean;
  /** The content's size in bytes, or null if that is not known before it is decrypted. */
  contentSize: number | null;
  recipients: RecipientSummary[];
}

const ATTRIBUTE_NAMES: Partial<Record<string, string>> = {
  '2.5.4.3': 'CN',
  '2.5.4.5': 'serialNumber',
  '2.5.4.6': 'C',
  '2.5.4.7': 'L',
  '2.5.4.8': 'ST',
  '2.5.4.10': 'O',
  '2.5.4.11': 'OU',
  '0.9.2342.19200300.100.1.25': 'DC',
  '1.2.840.113549.1.9.1': 'emailAddress',
};

/** Writes a name as X509Certificate does, with commas in place of its line breaks. */
function formatName(name: Name): string {
  const escape = (text: string): string => text.replace(/[,+"\\<>;]/g, '\\$&');
  return Array.from(name, (attributes) =>
    Array.from(
      attributes,
      ({ type, value }) => `${ATTRIBUTE_NAMES[type] ?? type}=${escape(value.toString())}`,
    ).join(' + '),
  ).join(', ');
}

function identify(name: cms.IssuerAndSerialNumber | undefined, keyId: OctetString | undefined) {
  const hex = (bytes: Buffer): string => bytes.toString('hex').toUpperCase();
  if (!name) return keyId && { keyIdentifier: hex(bytesOf(keyId)) };
  // DER puts a zero before a positive number whose first bit is set.
  const serialNumber = hex(Buffer.from(name.serialNumber)).replace(/^00(?=.)/, '');
  return { issuer: formatName(name.issuer), serialNumber };
}

function parseRecipient(der: Buffer): cms.RecipientInfo | undefined {
  try {
    return AsnConvert.parse(der, cms.RecipientInfo);
  } catch {
    return undefined;
  }
}

/** One key agreement entry can serve several recipients. */
function summarize(der: Buffer): RecipientSummary[] {
  // The ASN.1 library cannot parse a password recipient.
  if (der[0] === fieldTag(3)) return [{ type: 'password', algorithm: 'pwri-kek' }];
  const { ktri, kari, kekri, ori } = parseRecipient(der) ?? {};
  const oid = (ktri ?? kari ?? kekri)?.keyEncryptionAlgorithm.algorithm ?? ori?.oriType;
  const algorithm = nameOf(oid ?? 'unknown');
  if (ktri) {
    const id = identify(ktri.rid.issuerAndSerialNumber, ktri.rid.subjectKeyIdentifier);
    return [{ type: 'key-transport', algorithm, ...id }];
  }
  if (kari) {
    return Array.from(kari.recipientEncryptedKeys, ({ rid }) => {
      const id = identify(rid.issuerAndSerialNumber, rid.rKeyId?.subjectKeyIdentifier);
      return { type: 'key-agreement', algorithm, ...id };
    });
  }
  if (kekri)
    return [{ type: 'shared-key', algorithm, ...identify(undefined, kekri.kekid.keyIdentifier) }];
  return [{ type: 'other', algorithm }];
}

/**
 * Describes an envelope in DER, BER, PEM or S/MIME, whether or not `unseal` supports its algorithms.
 *
 * @throws SigningError with the reason `malformed` if the source is not an envelope.
 */
export function* describeEnvelope(source: Source): Task<EnvelopeInfo> {
  const frame = yield* readFrame(yield* withoutArmor(source), undefined);
  const { algorithm } = parsing(source.label, 'a CMS envelope', () =>
    AsnConvert.parse(frame.cipher, AlgorithmIdentifier),
  );
  return {
    cipher: nameOf(algorithm),
    authenticated: frame.tag !== undefined,
    contentSize: frame.tag ? frame.ciphertextSize : null,
    recipients: frame.recipients.flatMap(summarize),
  };
}
