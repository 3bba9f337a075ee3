import '../host/check-node';

export { createTrust, type TrustOptions, verifySignature } from './trust';
export { createSignature, type SignerOptions, type SignOptions } from './sign';
export { signFile, type SignFileOptions } from './sign-file';
export { createRequest, type RequestOptions } from './request';
export { seal, type SealOptions } from './envelope/seal';
export { unseal, type UnsealOptions } from './envelope/unseal';
export { sealFile, unsealFile } from './envelope/files';
export { SigningError, type SigningReason } from './errors';
export type { Digest } from './algorithms';
export type { Encoded } from './encoded';
export type { OutputOptions, Written } from './output-file';
export type { Passphrase, SignCallback } from './keys/key';
export type { KeyOptions, SigningKeyOptions } from './keys/open';
export type { Signer, Trust } from '../read/trust';
