// The checks that let a signer be added to an existing signature while its earlier signers stay
// valid. All signers share one set of embedded certificates and CRLs, so they can affect one another.

import type { X509Certificate } from 'node:crypto';
import type { Task } from '../../engine/task';
import { checkDigest } from '../algorithms';
import { parseCertificate, subjectOf } from '../certificates';
import type { LabelledBytes } from '../der-and-pem';
import { SigningError, withParseErrors } from '../errors';
import { openssl } from '../native';
import { MAX_SIGNERS, readSignerInfos, signaturesIn, type SignerInfo } from '../verify/signature';
import { isSelfSigned } from './preflight';

/** A signature that is to get another signer. */
export interface EarlierSignature {
  label: string;
  der: Buffer;
  /** Those signers whose certificates it holds. Others are kept too, but cannot be checked. */
  signerInfos: SignerInfo[];
  certificates: X509Certificate[];
  crls: Buffer[];
}

/** Parses the signature to append to. Returns undefined for an empty file, and throws if it is full. */
export function* readEarlier(file: LabelledBytes): Task<EarlierSignature | undefined> {
  const { label } = file;
  const signers = yield* readSignerInfos(file);
  const [der, another] = signaturesIn(file);
  if (!der) return undefined;
  if (signers.length >= MAX_SIGNERS || another) {
    const problem = `a signer can be added only to one signature with under ${MAX_SIGNERS} signers`;
    throw new SigningError('unsupported', label, problem);
  }
  const signerInfos = signers.filter((signerInfo) => signerInfo !== undefined);
  for (const { digestAlgorithm } of signerInfos) checkDigest(label, digestAlgorithm);
  return withParseErrors(label, 'a CMS signature', () => {
    const { certificates, crls } = openssl.embeddedIn(der);
    return { label, der, signerInfos, certificates: certificates.map(parseCertificate), crls };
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
  const { label, signerInfos } = earlier;
  const after = yield* readSignerInfos({ label, bytes: result });
  const sound = after.filter(
    (signerInfo) => signerInfo && (signerInfo.contentDigest ?? !signerInfo.hasAttributes),
  );
  for (const certificate of [signer, ...signerInfos.map((signerInfo) => signerInfo.certificate)]) {
    const index = sound.findIndex((signerInfo) =>
      signerInfo?.certificate.raw.equals(certificate.raw),
    );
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

/** What the new signer brings to the signature. */
interface Addition {
  certificate: X509Certificate;
  chain: X509Certificate[];
  crls: Buffer[];
  version: number | undefined;
}

/** A reader with a minimum version may count one signer and not the other. */
function differentVersion(
  { signerInfos }: EarlierSignature,
  { version }: Addition,
): string | undefined {
  const stated = (number?: number) => (number === undefined ? 'no version' : `version ${number}`);
  const other = signerInfos.find((signerInfo) => signerInfo.version !== version);
  return (
    other &&
    `the new signer states ${stated(version)}, but "${subjectOf(other.certificate)}" states ` +
      `${stated(other.version)}; a reader's minimum version applies to each signer`
  );
}

/** Two issuers for one CA give two paths, and some readers try only one of them. */
function secondIssuer({ certificates }: EarlierSignature, { chain }: Addition): string | undefined {
  const rival = chain.find(({ subject, issuer }) => {
    const sameName = certificates.filter((each) => each.subject === subject);
    return sameName.length > 0 && sameName.every((each) => each.issuer !== issuer);
  });
  return (
    rival &&
    `it will hold certificates for "${subjectOf(rival)}" from two issuers, so a reader that ` +
      'tries only one path, as openssl does, may refuse a signer'
  );
}

/** All signers share the embedded CRLs, so one signer's CRL can revoke another's certificate. */
function crossRevocation(earlier: EarlierSignature, added: Addition): string | undefined {
  const ders = (certificates: X509Certificate[]) => certificates.map(({ raw }) => raw);
  const [revoked] = [
    ...openssl.listedIn(added.crls, ders(earlier.certificates)),
    ...openssl.listedIn(earlier.crls, ders([added.certificate, ...added.chain])),
  ];
  return (
    revoked &&
    `it will hold a CRL that lists "${subjectOf(parseCertificate(revoked))}", so readers that ` +
      'check revocation will refuse a signer'
  );
}

/** Describes each way in which the earlier signers and the new one may get in each other's way. */
export function appendWarnings(earlier: EarlierSignature, added: Addition): string[] {
  return [differentVersion, secondIssuer, crossRevocation]
    .map((check) => check(earlier, added))
    .filter((problem) => problem !== undefined)
    .map((problem) => `${earlier.label}: ${problem}`);
}
