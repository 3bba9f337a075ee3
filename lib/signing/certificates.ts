// Reads files of certificates and CRLs, in DER, PEM or PKCS#7 bundles, and describes certificates.

import { X509Certificate } from 'node:crypto';
import { derValues, type LabelledBytes, pemBlocks, toPem } from './der-and-pem';
import { SigningError, type Warn, withParseErrors } from './errors';
import { openssl } from './native';

const CERTIFICATE_TYPES = ['CERTIFICATE', 'X509 CERTIFICATE', 'TRUSTED CERTIFICATE'];
const CRL_TYPES = ['X509 CRL', 'CRL'];
const BUNDLE_TYPES = ['PKCS7', 'CMS', 'PKCS #7 SIGNED DATA'];
const KNOWN_TYPES = [...CERTIFICATE_TYPES, ...CRL_TYPES, ...BUNDLE_TYPES];

/** Blocks that are often kept in one file with a certificate, and say nothing about trust. */
const KEY_TYPE = /(PRIVATE KEY|PARAMETERS)$/;

/** What one file holds, in DER. */
interface Bundle {
  /** Each may be followed by OpenSSL's trust settings. */
  certificates: Buffer[];
  crls: Buffer[];
}

/**
 * Parses DER. It is wrapped in PEM first, because Node looks for PEM in any bytes, and would take a
 * certificate that someone has hidden in a field of this one.
 */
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

/**
 * Finds out whether `der` is a certificate, a CRL or a PKCS#7 bundle, by trying each parser. A PEM
 * block's type is not relied on, since some tools call a PKCS#7 bundle a CERTIFICATE.
 */
function unpack(der: Buffer): Bundle {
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

function merge(parts: Bundle[]): Bundle {
  return {
    certificates: parts.flatMap(({ certificates }) => certificates),
    crls: parts.flatMap(({ crls }) => crls),
  };
}

/**
 * Reads every certificate and CRL in a file, and warns of each other type of PEM block in it, apart
 * from private keys.
 *
 * @param expected What an error message says was expected, such as `a certificate`.
 * @throws SigningError with the reason `malformed` if there is none, or if one is damaged.
 */
export function readBundle(file: LabelledBytes, expected: string, warn?: Warn): Bundle {
  const values = derValues(file, expected, KNOWN_TYPES);
  const bundles = withParseErrors(file.label, expected, () => values.map(unpack));
  for (const type of new Set(pemBlocks(file).map((block) => block.type))) {
    if (!KNOWN_TYPES.includes(type) && !KEY_TYPE.test(type))
      warn?.(`${file.label}: skipped a PEM block of the type ${type}`);
  }
  return merge(bundles);
}

/** The error for a file that holds only certificates where CRLs were expected, or the reverse. */
export function wrongKindError(file: LabelledBytes, expected: string, found: string): SigningError {
  return new SigningError('malformed', file.label, `expected ${expected}, but it holds ${found}`);
}

/** Returns the certificates in a file, of which there is at least one. Warns of any CRLs in it. */
export function readCertificates(file: LabelledBytes, warn?: Warn): X509Certificate[] {
  const { certificates, crls } = readBundle(file, 'a certificate', warn);
  if (certificates.length === 0) throw wrongKindError(file, 'a certificate', 'only CRLs');
  if (crls.length > 0) warn?.(`${file.label}: only its certificates are used, and not its CRLs`);
  return withParseErrors(file.label, 'a certificate', () => certificates.map(parseCertificate));
}

/**
 * Returns the DER of each CRL in a file. Only an empty file may have none, and it gives a warning.
 * So do certificates in the file, unless they are among `anchors` and so are used after all.
 */
export function readCrls(file: LabelledBytes, warn?: Warn, anchors: Buffer[] = []): Buffer[] {
  if (file.bytes.length === 0) {
    warn?.(
      `${file.label}: it is empty, so it adds no CRL; if it was downloaded, that may have failed`,
    );
    return [];
  }
  const { certificates, crls } = readBundle(file, 'a CRL', warn);
  if (crls.length === 0) throw wrongKindError(file, 'a CRL', 'only certificates');
  if (!certificates.every((der) => anchors.some((anchor) => anchor.equals(der))))
    warn?.(`${file.label}: only its CRLs are used, and not its certificates`);
  return crls;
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
