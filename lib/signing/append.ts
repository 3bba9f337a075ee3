// Adding a signer to an existing signature, without spoiling the signers that it has.

import type { X509Certificate } from 'node:crypto';
import type { Task } from '../engine/task';
import { checkDigest } from './algorithms';
import { parseCertificate, subjectOf } from './certificates';
import type { Named } from './encoded';
import { parsing, SigningError } from './errors';
import { openssl } from './native';
import { isSelfSigned } from './preflight';
import { type Claim, claimsIn, MAX_SIGNERS, signaturesIn } from './signature';

/** A signature that is to get another signer. */
export interface EarlierSignature {
  label: string;
  der: Buffer;
  /** Those signers whose certificates it holds. Others are kept too, but cannot be checked. */
  claims: Claim[];
  certificates: X509Certificate[];
  crls: Buffer[];
}

/** Gives nothing for an empty file, and throws if no signer can be added. */
export function* readEarlier(file: Named): Task<EarlierSignature | undefined> {
  const { label } = file;
  const signers = yield* claimsIn(file);
  const [der, another] = signaturesIn(file);
  if (!der) return undefined;
  if (signers.length >= MAX_SIGNERS || another) {
    const problem = `a signer can be added only to one signature with under ${MAX_SIGNERS} signers`;
    throw new SigningError('unsupported', label, problem);
  }
  const claims = signers.filter((claim) => claim !== undefined);
  for (const { digestAlgorithm } of claims) checkDigest(label, digestAlgorithm);
  return parsing(label, 'a CMS signature', () => {
    const { certificates, crls } = openssl.embeddedIn(der);
    return { label, der, claims, certificates: certificates.map(parseCertificate), crls };
  });
}

/**
 * Leaves out a root whose name the signature holds already. No reader needs an embedded root, and
 * OpenSSL would follow it in place of a cross-certificate that an earlier signer depends on.
 */
export function chainToAppend(
  earlier: EarlierSignature,
  chain: X509Certificate[],
): X509Certificate[] {
  const subjects = earlier.certificates.map(({ subject }) => subject);
  return chain.filter((each) => !(subjects.includes(each.subject) && isSelfSigned(each)));
}

/**
 * Throws unless `result` holds a sound signature by each earlier signer and by the new one.
 *
 * CMS finds a signer's certificate by its issuer's name and its serial number, so two certificates
 * that share both hide one another. And OpenSSL writes signed attributes back in DER's order, which
 * breaks a signature that was made over another order.
 */
export function* checkSignersSurvive(
  earlier: EarlierSignature,
  signer: X509Certificate,
  result: Buffer,
): Task<void> {
  const { label, claims } = earlier;
  const after = yield* claimsIn({ label, bytes: result });
  const sound = after.filter((claim) => claim && (claim.contentDigest ?? !claim.hasAttributes));
  for (const certificate of [signer, ...claims.map((claim) => claim.certificate)]) {
    const index = sound.findIndex((claim) => claim?.certificate.raw.equals(certificate.raw));
    if (index >= 0) {
      sound.splice(index, 1);
      continue;
    }
    const problem =
      `after appending, the signer "${subjectOf(certificate)}" would not verify: two certificates ` +
      'have the same issuer and serial number, or its attributes are not in DER';
    throw new SigningError('unsupported', label, problem);
  }
}

/** What may surprise a reader of `earlier` once a signer with this version and chain is added. */
export function appendWarnings(
  earlier: EarlierSignature,
  version: number | undefined,
  chain: X509Certificate[],
): string[] {
  const warnings: string[] = [];
  const stated = (number?: number) => (number === undefined ? 'no version' : `version ${number}`);
  const other = earlier.claims.find((claim) => claim.version !== version);
  if (other) {
    warnings.push(
      `${earlier.label}: the new signer states ${stated(version)}, but "${subjectOf(other.certificate)}" ` +
        `states ${stated(other.version)}; a reader's minimum version applies to each signer`,
    );
  }
  const embedded = earlier.certificates;
  const rival = chain.find(
    ({ subject, issuer }) =>
      embedded.some((each) => each.subject === subject) &&
      !embedded.some((each) => each.subject === subject && each.issuer === issuer),
  );
  if (rival) {
    warnings.push(
      `${earlier.label}: it will hold certificates for "${subjectOf(rival)}" from two issuers, so ` +
        'a reader that tries only one path, as openssl does, may refuse a signer',
    );
  }
  return warnings;
}
