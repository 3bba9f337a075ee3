// The entry point `ngte/signing`, for CMS signatures and envelopes (RFC 5652).
//
//   verify/    checks signatures; its trust.ts describes the way from `createTrust` to OpenSSL
//   sign/      makes signatures and certificate requests
//   envelope/  seals content for the holders of certain keys, and unseals it
//   keys/      opens private keys, from files and from PKCS#11 tokens
//
// The files beside this one are shared by those folders. This file must parse on any Node, so that
// the check of its version can run, and so it holds only exports.

import '../host/check-node';

export {
  createRequest,
  createSignature,
  seal,
  sealFile,
  signFile,
  unseal,
  unsealFile,
} from './on-demand';
export { createTrust, type TrustOptions, verifySignature } from './verify/trust';
export { SigningError, type SigningReason } from './errors';
export type { Digest } from './algorithms';
export type { Encoded } from './options';
export type { SealOptions } from './envelope/seal';
export type { UnsealOptions } from './envelope/unseal';
export type { Passphrase, SignCallback } from './keys/key';
export type { KeyOptions, SigningKeyOptions } from './keys/open';
export type { OutputOptions, Written } from './write-output';
export type { RequestOptions } from './sign/request';
export type { SignerOptions, SignFileOptions, SignOptions } from './sign/sign';
export type { Signer, Trust } from '../read/trust';
