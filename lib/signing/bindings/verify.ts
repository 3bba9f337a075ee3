// The types of what native/signing/bind_verify.cc exports. Certificates and CRLs are DER, and times
// are seconds since 1970.

import type { SigningReason } from '../errors';

/** Anchors and CRLs that the addon has parsed. */
export interface TrustHandle {
  readonly brand: unique symbol;
}

/** Why a signer has no acceptable path to an anchor. */
export interface PathFault {
  reason: SigningReason;
  /** More about the cause, often in OpenSSL's words. It may be empty. */
  detail: string;
  /** The certificate at fault. */
  certificate: Buffer;
}

/** What one signer states, and what could be checked of it without the content. */
export interface SignerReport {
  /** Undefined if neither the signature nor the anchors hold it. */
  certificate: Buffer | undefined;
  /** Equal for all certificates of one RSA or EC key. */
  keyIdentity: Buffer;
  digestAlgorithm: string;
  isPss: boolean;
  /** The name of the signature algorithm, if it is one that cannot be checked. */
  unsupportedScheme: string | undefined;
  signature: Buffer;
  /** Without signed attributes, `signature` is over the content itself. */
  hasAttributes: boolean;
  /** Set only if the signature over the attributes holds. */
  contentDigest: Buffer | undefined;
  signedAt: number | undefined;
  version: number | undefined;
  /** What the signer states in place of one usable version, such as "several different versions". */
  versionProblem: string | undefined;
  /** The path that was accepted, from the signer to an anchor. Empty if there is none. */
  chain: Buffer[];
  fault: PathFault | undefined;
}

export interface SignatureReport {
  /** If there are over 64, this holds 65 blank reports. */
  signers: SignerReport[];
  /** The type of the content, if it is not plain data. Nothing else is then reported. */
  unsupportedContent: string | undefined;
  /** Listed only where there is no signer, as in a `.p7b` bundle. */
  certificates: Buffer[];
  /** Likewise. */
  crls: Buffer[];
}

export interface VerifyBindings {
  /** With `needsCrls`, each certificate below the anchor must have a current CRL. */
  prepareTrust(anchors: Uint8Array[], crls: Uint8Array[], needsCrls?: boolean): TrustHandle;
  /** Without `trust`, no path is looked for. */
  examine(der: Uint8Array, trust: TrustHandle | undefined, at: number): SignatureReport;
  examineOnPool(...args: Parameters<VerifyBindings['examine']>): Promise<SignatureReport>;
}
