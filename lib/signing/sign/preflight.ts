// Runs the verifier on a new signature before it is written, to learn whether readers will accept
// its signer. The rules stay in the verifier, so the two cannot disagree. This module only works out
// which trust anchors to give the verifier when the caller has named none.

import type { X509Certificate } from 'node:crypto';
import type { Task } from '../../engine/task';
import { isSameKey } from '../algorithms';
import { describeCertificate, subjectOf } from '../certificates';
import type { LabelledBytes } from '../der-and-pem';
import { SigningError } from '../errors';
import { openssl } from '../native';
import { PreparedTrust } from '../verify/trust';
import { type TrustPolicy, Verification } from '../verify/verification';

/** What a signer embeds in a signature, in DER. The signer's own certificate comes first. */
export interface Credentials {
  certificates: Buffer[];
  crls: Buffer[];
}

/** Makes a signature by the new signer alone, with these credentials. */
type SignAlone = (credentials: Credentials) => Task<Buffer>;

/** Whether `issuer` signed `certificate`. Whether it was allowed to is for the verifier to say. */
function hasIssued(issuer: X509Certificate, certificate: X509Certificate): boolean {
  const isNamed = certificate.issuer === issuer.subject || certificate.checkIssued(issuer);
  return isNamed && certificate.verify(issuer.publicKey);
}

/** Whether the certificate was signed with its own key, as a root is. */
export function isSelfSigned(certificate: X509Certificate): boolean {
  return hasIssued(certificate, certificate);
}

/** Whether `certificate` has issued none of `others`. Certificates for its own key do not count. */
export function isLeaf(certificate: X509Certificate, others: X509Certificate[]): boolean {
  return !others.some(
    (other) => hasIssued(certificate, other) && !isSameKey(other.publicKey, certificate.publicKey),
  );
}

/** The certificate's issuers in `pool`, their issuers, and so on. A root is its own ancestor. */
function ancestorsOf(certificate: X509Certificate, pool: X509Certificate[]): X509Certificate[] {
  const issuersOf = (child: X509Certificate) => pool.filter((each) => hasIssued(each, child));
  const found = new Set(issuersOf(certificate));
  // A Set's iterator also visits what is added on the way.
  for (const ancestor of found) for (const issuer of issuersOf(ancestor)) found.add(issuer);
  return [...found];
}

/**
 * Returns the error with which `policy` refuses the signer of `signature`, or undefined if it
 * accepts that signer. The content is not checked. The error's message starts with `label`.
 */
export function* findRefusal(
  policy: TrustPolicy,
  label: string,
  signature: Buffer,
): Task<SigningError | undefined> {
  try {
    yield* Verification.begin(policy, label, { label: 'the new signature', bytes: signature });
    return undefined;
  } catch (error) {
    if (error instanceof SigningError) return error;
    throw error;
  }
}

/**
 * Returns the error with which a reader that trusts the root of the signer's chain would refuse the
 * signer, or undefined. Where the chain stops short of a root, a placeholder CA replaces the
 * missing issuer; native/signing/placeholder_ca.h says why.
 *
 * With `crls`, that reader checks revocation and has no CRLs but these.
 */
export function* predictRefusal(
  signer: X509Certificate,
  chain: X509Certificate[],
  crls: Buffer[] | undefined,
  signAlone: SignAlone,
): Task<SigningError | undefined> {
  const pool = [signer, ...chain];
  const onPath = new Set([signer, ...ancestorsOf(signer, pool)]);
  const anchors: Buffer[] = [];
  const trial: Credentials = { certificates: [], crls: crls ?? [] };
  for (const certificate of pool) {
    let der: Buffer = certificate.raw;
    const ancestors = onPath.has(certificate) ? ancestorsOf(certificate, pool) : undefined;
    // Each path ends at a root, or at a certificate whose issuer is missing.
    if (ancestors?.includes(certificate)) {
      anchors.push(der);
    } else if (ancestors?.length === 0) {
      const placeholder = openssl.makePlaceholderCa(der, trial.crls);
      anchors.push(placeholder.authority);
      der = placeholder.certificate;
      trial.crls = placeholder.crls;
    }
    trial.certificates.push(der);
  }
  const named = (bytes: Buffer): LabelledBytes => ({ label: 'the chain', bytes });
  const { policy } = new PreparedTrust({
    anchors: anchors.map(named),
    crls: crls && trial.crls.map(named),
  });
  const signature = yield* signAlone({ ...trial, crls: [] });
  const readers = crls ? 'readers that rely on the embedded CRLs' : 'readers';
  return yield* findRefusal(policy, `${readers} will refuse the signature`, signature);
}

/**
 * Describes a gap in the chain: it holds a CA, perhaps the one that readers trust, which the signer
 * does not lead to. A chain that merely leaves out its root has no gap.
 */
export function describeChainGap(
  signer: X509Certificate,
  chain: X509Certificate[],
): string | undefined {
  const path = [signer, ...ancestorsOf(signer, chain)];
  const stray = chain.find((each) => each.ca && !path.includes(each));
  if (!stray || path.some(isSelfSigned)) return undefined;
  const { subject, issuer } = describeCertificate(path.at(-1) ?? signer);
  return (
    `the chain does not lead to its CA "${subjectOf(stray)}": it lacks "${issuer}", which issued ` +
    `"${subject}", so readers who do not have that certificate will refuse the signature`
  );
}
