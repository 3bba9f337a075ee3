// Reads an envelope's list of recipients: whom each one names, and which algorithm it uses. None of
// this needs a key, and the tag does not cover it.
//
// The ASN.1 library has the RFC's short names for the kinds of recipient: `ktri` is key transport,
// `kari` key agreement, `kekri` a shared key, and `ori` any other.

import type { X509Certificate } from 'node:crypto';
import { AsnConvert, type OctetString } from '@peculiar/asn1-schema';
import { Certificate, type Name } from '@peculiar/asn1-x509';
import { fieldTag, Tag } from './ber-reader';
import { octetsOf, oidName } from './identifiers';
import * as cms from '@peculiar/asn1-cms';

/** How an envelope refers to a recipient: by issuer and serial number, or by key identifier. */
export interface RecipientId {
  /** The issuer of the recipient's certificate. It is text from the file, so escape it to print it. */
  issuer?: string;
  /** The serial number of that certificate, in hexadecimal. */
  serialNumber?: string;
  /** In hexadecimal. */
  keyIdentifier?: string;
}

/** The kinds of RecipientInfo (RFC 5652, section 6.2). RSA keys use the first, and EC keys the second. */
export type RecipientType = 'key-transport' | 'key-agreement' | 'shared-key' | 'password' | 'other';

/** One RecipientInfo. */
export interface RecipientEntry {
  type: RecipientType;
  /** How the content key is encrypted: a name, an OID, or `unknown` if the entry is damaged. */
  algorithm: string;
  /** A key agreement can serve several recipients, and a password names none. */
  ids: RecipientId[];
  /** Missing if the entry could not be parsed. */
  info?: cms.RecipientInfo;
}

const TYPES_BY_TAG: Partial<Record<number, RecipientType>> = {
  [Tag.sequence]: 'key-transport',
  [fieldTag(1)]: 'key-agreement',
  [fieldTag(2)]: 'shared-key',
  [fieldTag(3)]: 'password',
};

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

function toHex(bytes: Buffer): string {
  return bytes.toString('hex').toUpperCase();
}

/** Identifies a recipient by its certificate. */
export function idOfCertificate({ issuer, serialNumber }: cms.IssuerAndSerialNumber): RecipientId {
  // DER puts a zero byte before a positive number whose first bit is set.
  const digits = toHex(Buffer.from(serialNumber)).replace(/^00(?=.)/, '');
  return { issuer: formatName(issuer), serialNumber: digits };
}

/** Identifies a recipient by its key. */
export function idOfKey(keyIdentifier: Buffer): RecipientId {
  return { keyIdentifier: toHex(keyIdentifier) };
}

/** The two fields by which an envelope names a certificate. */
export function issuerAndSerialNumberOf({ raw }: X509Certificate): cms.IssuerAndSerialNumber {
  const { issuer, serialNumber } = AsnConvert.parse(raw, Certificate).tbsCertificate;
  return new cms.IssuerAndSerialNumber({ issuer, serialNumber });
}

function idsOf({ ktri, kari, kekri }: cms.RecipientInfo): RecipientId[] {
  const either = (certificate?: cms.IssuerAndSerialNumber, key?: OctetString): RecipientId =>
    certificate ? idOfCertificate(certificate) : idOfKey(octetsOf(key as OctetString));
  if (ktri) return [either(ktri.rid.issuerAndSerialNumber, ktri.rid.subjectKeyIdentifier)];
  if (kekri) return [idOfKey(octetsOf(kekri.kekid.keyIdentifier))];
  return Array.from(kari?.recipientEncryptedKeys ?? [], ({ rid }) =>
    either(rid.issuerAndSerialNumber, rid.rKeyId?.subjectKeyIdentifier),
  );
}

/**
 * Parses one RecipientInfo. It never throws, since one damaged entry must not keep the other
 * recipients from opening the envelope.
 */
export function parseRecipient(der: Buffer): RecipientEntry {
  const type = TYPES_BY_TAG[der.readUInt8()] ?? 'other';
  // The ASN.1 library cannot parse these, and RFC 3211 gives them only one algorithm.
  if (type === 'password') return { type, algorithm: 'pwri-kek', ids: [] };
  try {
    const info = AsnConvert.parse(der, cms.RecipientInfo);
    const { ktri, kari, kekri, ori } = info;
    const oid = (ktri ?? kari ?? kekri)?.keyEncryptionAlgorithm.algorithm ?? ori?.oriType;
    return { type, algorithm: oidName(oid ?? 'unknown'), ids: idsOf(info), info };
  } catch {
    return { type, algorithm: 'unknown', ids: [] };
  }
}
