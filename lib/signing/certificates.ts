import { X509Certificate } from 'node:crypto';
import { derValues, type Named, toPem } from './encoded';
import { parsing } from './errors';
import { openssl } from './native';

const EXPECTED = 'a certificate';
const CODE_SIGNING = '1.3.6.1.5.5.7.3.3';

// A `.p7b` bundle is a signature with certificates and no signer.
function certificatesIn(der: Buffer): X509Certificate[] {
  try {
    return [parseCertificate(der)];
  } catch (error) {
    const { certificates } = openssl.examine(der, undefined, 0);
    if (certificates.length === 0) throw error;
    return certificates.map(parseCertificate);
  }
}

/** Node looks for PEM even inside DER, where a field could hold another certificate. */
export function parseCertificate(der: Buffer): X509Certificate {
  return new X509Certificate(toPem('CERTIFICATE', der));
}

export function readCertificates(file: Named): X509Certificate[] {
  return derValues(file, EXPECTED, ['CERTIFICATE', 'X509 CERTIFICATE', 'PKCS7', 'CMS']).flatMap(
    (der) => parsing(file.label, EXPECTED, () => certificatesIn(der)),
  );
}

/** Returns the DER of each CRL in a file. An empty file has none. */
export function readCrls(file: Named): Buffer[] {
  if (file.bytes.length === 0) return [];
  const crls = derValues(file, 'a CRL', ['X509 CRL']);
  parsing(file.label, 'a CRL', () => openssl.prepareTrust([], crls));
  return crls;
}

// Node gives no string for an empty name.
function oneLine(name: string | undefined): string {
  return name?.replaceAll('\n', ', ') ?? '';
}

export function subjectOf(certificate: X509Certificate): string {
  return oneLine(certificate.subject);
}

export function factsOf(certificate: X509Certificate) {
  return {
    subject: subjectOf(certificate),
    issuer: oneLine(certificate.issuer),
    serialNumber: certificate.serialNumber,
    fingerprint: certificate.fingerprint256,
    validFrom: new Date(certificate.validFrom),
    validTo: new Date(certificate.validTo),
  };
}

/** What would make a verifier refuse this signer today, as far as its own certificate shows. */
export function flawOf(certificate: X509Certificate): string | undefined {
  const { validFrom, validTo } = factsOf(certificate);
  const purposes = certificate.keyUsage as string[] | undefined;
  if (purposes && !purposes.includes(CODE_SIGNING)) return 'is not for code signing';
  if (validTo < new Date()) return 'has expired';
  return validFrom > new Date() ? 'is not yet valid' : undefined;
}
