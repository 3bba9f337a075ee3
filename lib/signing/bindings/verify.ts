// The types of what native/signing/bind_verify.cc exports.

import type { SigningReason } from '../errors';

export interface TrustHandle {
  readonly brand: unique symbol;
}

export interface PathFault {
  reason: SigningReason;
  detail: string;
  /** The one at fault. */
  certificate: Buffer;
}

export interface SignerReport {
  certificate: Buffer | undefined;
  digestAlgorithm: string;
  isPss: boolean;
  signature: Buffer;
  hasAttributes: boolean;
  /** Set only if the signature over the attributes holds. */
  contentDigest: Buffer | undefined;
  /** In seconds since 1970, like every time here. */
  signedAt: number | undefined;
  version: number | undefined;
  /** What the signer states in place of one usable version, such as "several different versions". */
  versionProblem: string | undefined;
  fault: PathFault | undefined;
}

export interface SignatureReport {
  signers: SignerReport[];
  /** Listed only where there is no signer, as in a `.p7b` bundle. */
  certificates: Buffer[];
}

export interface VerifyBindings {
  prepareTrust(anchors: Uint8Array[], crls: Uint8Array[] | undefined): TrustHandle;
  examine(der: Uint8Array, trust: TrustHandle | undefined, at: number): SignatureReport;
  examineOnPool(...args: Parameters<VerifyBindings['examine']>): Promise<SignatureReport>;
}
