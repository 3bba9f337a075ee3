// The types of native/signing. Its errors are plain ones, in OpenSSL's words.

import { loadAddon } from '../host/load-addon';
import type { SigningReason } from './errors';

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
  fault: PathFault | undefined;
}

export interface SignatureReport {
  signers: SignerReport[];
  /** Listed only where there is no signer, as in a `.p7b` bundle. */
  certificates: Buffer[];
}

export interface SignatureFields {
  earlier: Uint8Array | undefined;
  /** The signer's comes first. */
  certificates: Uint8Array[];
  digestAlgorithm: string;
  contentDigest: Uint8Array;
  signedAt: number;
  version: number | undefined;
}

export interface RequestFields {
  subject: [name: string, value: string][];
  publicKey: Uint8Array;
  digestAlgorithm: string;
}

export interface Composed {
  toBeSigned: Buffer;
  der: Buffer;
}

export interface Oaep {
  digest: string;
  maskDigest: string;
  label: Uint8Array;
}

interface SigningAddon {
  prepareTrust(anchors: Uint8Array[], crls: Uint8Array[] | undefined): TrustHandle;
  examine(der: Uint8Array, trust: TrustHandle | undefined, at: number): SignatureReport;
  examineOnPool(...args: Parameters<SigningAddon['examine']>): Promise<SignatureReport>;
  composeSignature(fields: SignatureFields, signature: Uint8Array): Composed;
  composeRequest(fields: RequestFields, signature: Uint8Array): Composed;
  splitDer(bytes: Uint8Array): Buffer[];
  isPkcs12(der: Uint8Array): boolean;
  openPkcs12(
    der: Uint8Array,
    passphrase: Uint8Array,
  ): { privateKey: Buffer; certificates: Buffer[] } | undefined;
  encodeEcdsa(pair: Uint8Array): Buffer;
  removeRsaPadding(block: Uint8Array, oaep: Oaep | undefined): Buffer | undefined;
}

export const openssl = loadAddon('ngte_signing') as SigningAddon;

export function secondsOf(date: Date): number {
  return Math.floor(date.getTime() / 1000);
}
