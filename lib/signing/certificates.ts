// Reads files of certificates and CRLs, in DER, PEM or PKCS#7 bundles, and describes certificates.

import { X509Certificate } from 'node:crypto';
import { derValues, type LabelledBytes, pemBlocks, toPem } from './der-and-pem';
import { SigningError, withParseErrors } from './errors';
import { openssl } from './native';

const CERTIFICATE_TYPES = ['CERTIFICATE', 'X509 CERTIFICATE', 'TRUSTED CERTIFICATE'];
const CRL_TYPES = ['X509 CRL', 'CRL'];
const BUNDLE_TYPES = ['PKCS7', 'CMS', 'PKCS #7 SIGNED DATA'];
const KNOWN_TYPES = [...CERTIFICATE_TYPES, ...CRL_TYPES, ...BUNDLE_TYPES];

/** Blocks that are often kept in one file with a certificate, and say nothing about trust. */
const KEY_TYPE = /(PRIVATE KEY|PARAMETERS)$/;

/** What one file holds, in DER. */
export interface Bundle {
  /** Each may be followed by OpenSSL's trust settings. */
  certificates: Buffer[];
  crls: Buffer[];
  /** The types of the PEM blocks that were not read, apart from private keys. */
  skipped: string[];
}

/** Parses DER. Given it directly, Node would look for PEM inside, where a field could hold some. */
export function parseCertificate(der: Buffer): X509Certificate {
  return new X509Certificate(toPem('CERTIFICATE', der));
}

function failureOf(parse: () => unknown): Error | undefined {
  try {
    parse();
    return undefined;
  } catch (error) {
    return error as Error;
  }
}

// A PEM block's type is not relied on, since some tools call a PKCS#7 bundle a CERTIFICATE.
function unpack(der: Buffer): Omit<Bundle, 'skipped'> {
  const notACertificate = failureOf(() => openssl.createTrustStore([der], []));
  if (!notACertificate) return { certificates: [der], crls: [] };
  // The parser of a CRL ignores what follows it, which could be another CRL.
  const values = openssl.splitDer(der);
  if (values.length > 1) return merge(values.map(unpack));
  if (values.length === 0) throw notACertificate;
  if (!failureOf(() => openssl.createTrustStore([], values)))
    return { certificates: [], crls: values };
  const { certificates, crls } = openssl.checkSignedData(der, undefined, 0);
  if (certificates.length + crls.length > 0) return { certificates, crls };
  throw new Error('it is a signature, or an empty bundle');
}

function merge(parts: Omit<Bundle, 'skipped'>[]): Omit<Bundle, 'skipped'> {
  return {
    certificates: parts.flatMap(({ certificates }) => certificates),
    crls: parts.flatMap(({ crls }) => crls),
  };
}

/** Reads every certificate and CRL in a file. It throws if there is none, or if one is damaged. */
export function readBundle(file: LabelledBytes, expected: string): Bundle {
  const values = derValues(file, expected, KNOWN_TYPES);
  const parts = withParseErrors(file.label, expected, () => values.map(unpack));
  const types = new Set(pemBlocks(file).map(({ type }) => type));
  return {
    ...merge(parts),
    skipped: [...types].filter((type) => !KNOWN_TYPES.includes(type) && !KEY_TYPE.test(type)),
  };
}

/** The error for a file that holds only certificates where CRLs were expected, or the reverse. */
export function wrongKindError(file: LabelledBytes, expected: string, found: string): SigningError {
  return new SigningError('malformed', file.label, `expected ${expected}, but it holds ${found}`);
}

/** The certificates in a file. There is at least one. */
export function readCertificates(file: LabelledBytes): X509Certificate[] {
  const { certificates } = readBundle(file, 'a certificate');
  if (certificates.length === 0) throw wrongKindError(file, 'a certificate', 'only CRLs');
  return withParseErrors(file.label, 'a certificate', () => certificates.map(parseCertificate));
}

/** Reads a file that must hold a CRL, unless it is empty. */
export function readCrlBundle(file: LabelledBytes): Bundle {
  if (file.bytes.length === 0) return { certificates: [], crls: [], skipped: [] };
  const bundle = readBundle(file, 'a CRL');
  if (bundle.crls.length === 0) throw wrongKindError(file, 'a CRL', 'only certificates');
  return bundle;
}

/** The DER of each CRL in a file. Only an empty file may have none. */
export function readCrls(file: LabelledBytes): Buffer[] {
  return readCrlBundle(file).crls;
}

// Node gives no string for an empty name.
function oneLine(name: string | undefined): string {
  return name?.replaceAll('\n', ', ') ?? '';
}

/** The subject on one line, such as `O=Acme, CN=Updates`. */
export function subjectOf(certificate: X509Certificate): string {
  return oneLine(certificate.subject);
}

/** The fields of a `Signer` that come from its certificate. */
export function describeCertificate(certificate: X509Certificate) {
  return {
    subject: subjectOf(certificate),
    issuer: oneLine(certificate.issuer),
    serialNumber: certificate.serialNumber,
    fingerprint: certificate.fingerprint256,
    validFrom: new Date(certificate.validFrom),
    validTo: new Date(certificate.validTo),
  };
}
