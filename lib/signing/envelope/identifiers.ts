// The object identifiers (OIDs) that occur in envelopes, and helpers for the ASN.1 library.
//
// The rest of this folder refers to algorithms by name. Ciphers and digests have the names that
// node:crypto gives them. Many are listed only so that a message can say what is not supported.

import {
  AsnConvert,
  AsnProp,
  AsnPropTypes,
  AsnType,
  AsnTypeTypes,
  type OctetString,
} from '@peculiar/asn1-schema';
import { AlgorithmIdentifier } from '@peculiar/asn1-x509';
import { withParseErrors } from '../errors';

type OidEntry = [oid: string, name: string];

/** Names consecutive OIDs under `arc`, starting with the number `first`. */
function series(arc: string, first: number, names: string[]): OidEntry[] {
  return names.map((name, i) => [`${arc}.${first + i}`, name]);
}

/** Names a block cipher's `modes` for each key size, whose OIDs are `step` apart. */
function family(cipher: string, arc: string, first: number, step: number, modes: string[]) {
  return [128, 192, 256].flatMap((bits, i) => {
    const names = modes.map((mode) => `${cipher}-${bits}-${mode}`);
    return series(arc, first + i * step, names);
  });
}

const PKCS = '1.2.840.113549.1';
const SMIME = `${PKCS}.9.16`;
const NIST = '2.16.840.1.101.3.4';
const ARIA = '1.2.410.200046.1.1';
const CAMELLIA = '1.2.392.200011.61.1.1';
const AES_MODES = ['ecb', 'cbc', 'ofb', 'cfb', 'wrap', 'gcm', 'ccm', 'wrap-pad'];
const SHA2 = ['sha224', 'sha256', 'sha384', 'sha512'];

const CONTENT_TYPES: OidEntry[] = [
  [`${PKCS}.9.3`, 'content-type-attribute'],
  ...series(`${PKCS}.7`, 1, ['data', 'SignedData', 'EnvelopedData', 'SignedAndEnvelopedData']),
  ...series(`${PKCS}.7`, 5, ['DigestedData', 'EncryptedData']),
  [`${SMIME}.1.2`, 'AuthenticatedData'],
  [`${SMIME}.1.9`, 'CompressedData'],
  [`${SMIME}.1.23`, 'AuthEnvelopedData'],
];

const CIPHERS: OidEntry[] = [
  ...family('aes', `${NIST}.1`, 1, 20, AES_MODES),
  ...family('aria', ARIA, 1, 5, ['ecb', 'cbc', 'cfb', 'ofb', 'ctr']),
  ...family('aria', ARIA, 34, 1, ['gcm']),
  ...family('camellia', `${CAMELLIA}.1`, 2, 1, ['cbc']),
  ...family('camellia', `${CAMELLIA}.3`, 2, 1, ['wrap']),
  ...family('camellia', '0.3.4401.5.3.1.9', 1, 20, ['ecb']),
  ...family('camellia', '0.3.4401.5.3.1.9', 3, 20, ['ofb', 'cfb']),
  ...family('camellia', '0.3.4401.5.3.1.9', 9, 20, ['ctr']),
  ...series('1.3.14.3.2', 6, ['des-ecb', 'des-cbc', 'des-ofb', 'des-cfb']),
  ...series('1.2.410.200004.1', 3, ['seed-ecb', 'seed-cbc', 'seed-cfb', 'seed-ofb']),
  ...series('1.2.156.10197.1.104', 1, ['sm4-ecb', 'sm4-cbc', 'sm4-ofb', 'sm4-cfb']),
  ['1.2.156.10197.1.104.7', 'sm4-ctr'],
  ['1.2.840.113549.3.2', 'rc2-cbc'],
  ['1.2.840.113549.3.4', 'rc4'],
  ['1.2.840.113549.3.7', 'des-ede3-cbc'],
  ['1.3.14.3.2.17', 'des-ede'],
  ['1.2.840.113533.7.66.10', 'cast5-cbc'],
  ['1.3.6.1.4.1.3029.1.2', 'bf-cbc'],
  ['1.3.6.1.4.1.188.7.1.1.2', 'idea-cbc'],
  [`${SMIME}.3.6`, 'des3-wrap'],
  [`${SMIME}.3.18`, 'chacha20-poly1305'],
  [`${SMIME}.3.31`, 'cek-hkdf-sha256'],
];

const DIGESTS: OidEntry[] = [
  ['1.2.840.113549.2.5', 'md5'],
  ['1.3.14.3.2.26', 'sha1'],
  ['1.3.36.3.2.1', 'ripemd160'],
  ['1.2.156.10197.1.401', 'sm3'],
  ...series(`${NIST}.2`, 1, ['sha256', 'sha384', 'sha512', 'sha224', 'sha512-224', 'sha512-256']),
  ...series(`${NIST}.2`, 7, ['sha3-224', 'sha3-256', 'sha3-384', 'sha3-512']),
];

/** A key agreement scheme is named after the digest of its key derivation. */
const KEY_MANAGEMENT: OidEntry[] = [
  [`${PKCS}.1.1`, 'rsa-pkcs1-v1.5'],
  ...series(`${PKCS}.1`, 7, ['rsa-oaep', 'mgf1', 'oaep-label']),
  ...series('1.3.133.16.840.63.0', 2, ['ecdh-sha1', 'ecdh-cofactor-sha1']),
  ['1.3.133.16.840.63.0.16', 'ecmqv-sha1'],
  ...SHA2.flatMap((digest, i): OidEntry[] => [
    [`1.3.132.1.11.${i}`, `ecdh-${digest}`],
    [`1.3.132.1.14.${i}`, `ecdh-cofactor-${digest}`],
    [`1.3.132.1.15.${i}`, `ecmqv-${digest}`],
  ]),
  ...series(`${SMIME}.3`, 19, ['ecdh-hkdf-sha256', 'ecdh-hkdf-sha384', 'ecdh-hkdf-sha512']),
  [`${SMIME}.3.5`, 'dh'],
  [`${SMIME}.3.9`, 'pwri-kek'],
  [`${SMIME}.3.14`, 'rsa-kem'],
  [`${SMIME}.13.3`, 'kem'],
];

const ENTRIES = [...CONTENT_TYPES, ...CIPHERS, ...DIGESTS, ...KEY_MANAGEMENT];
const NAMES = new Map(ENTRIES);
const OIDS = new Map(ENTRIES.map(([oid, name]) => [name, oid]));

/** The name of an OID, or the OID itself if it has none here. */
export function oidName(oid: string): string {
  return NAMES.get(oid) ?? oid;
}

/** The reverse of {@link oidName}. */
function oidOf(name: string): string {
  return OIDS.get(name) ?? name;
}

/** An OID by itself. The library parses only classes, so it is a CHOICE with one alternative. */
class ObjectIdentifier {
  oid = '';
}
AsnType({ type: AsnTypeTypes.Choice })(ObjectIdentifier);
AsnProp({ type: AsnPropTypes.ObjectIdentifier })(ObjectIdentifier.prototype, 'oid');

/** The name of an OID that is given in DER. */
export function parseOidName(der: Uint8Array | ArrayBuffer): string {
  return oidName(AsnConvert.parse(der, ObjectIdentifier).oid);
}

/** The DER of the OID that has this name. */
export function encodeOid(name: string): Buffer {
  return toDer(Object.assign(new ObjectIdentifier(), { oid: oidOf(name) }));
}

/** Encodes an object of one of the ASN.1 library's classes. */
export function toDer(value: object): Buffer {
  return Buffer.from(AsnConvert.serialize(value));
}

/** Makes the AlgorithmIdentifier for an algorithm with this name, or this OID. */
export function algorithmIdentifier(name: string, parameters?: object): AlgorithmIdentifier {
  return new AlgorithmIdentifier({
    algorithm: oidOf(name),
    parameters: parameters && AsnConvert.serialize(parameters),
  });
}

/** Parses an algorithm's parameters. Throws if it has none, or if they are not of this type. */
export function parametersOf<T>({ parameters }: AlgorithmIdentifier, type: new () => T): T {
  if (!parameters) throw new Error('an algorithm lacks its parameters');
  return AsnConvert.parse(parameters, type);
}

/** The content of an OCTET STRING. */
export function octetsOf({ buffer }: OctetString): Buffer {
  return Buffer.from(buffer);
}

/** Runs `parse`, and reports any error but a SigningError as damage to the envelope `label`. */
export function withEnvelopeErrors<T>(label: string, parse: () => T): T {
  return withParseErrors(label, 'a CMS envelope', parse);
}

/** Thrown for a recipient that is well formed, but uses what the message names. */
export class Unsupported extends Error {}
