// The entry point `ngte/signing`. Most programs only verify, so the code for signing, keys, tokens
// and envelopes is loaded by the first call that needs it. Each function's parameters, errors and
// example are documented in its own module, and editors show them at a call.

/* eslint-disable @typescript-eslint/no-require-imports -- `import` would load them all at once */

import '../host/check-node';
import type * as EnvelopeFiles from './envelope/files';
import type * as Seal from './envelope/seal';
import type * as Unseal from './envelope/unseal';
import type * as Request from './sign/request';
import type * as Sign from './sign/sign';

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
export type { SignerOptions, SignOptions } from './sign/sign';
export type { SignFileOptions } from './sign/sign';
export type { Signer, Trust } from '../read/trust';

/** Makes a detached CMS signature over any bytes. */
export const createSignature: typeof Sign.createSignature = async (content, options) =>
  await (require('./sign/sign') as typeof Sign).createSignature(content, options);

/** Signs a container on disk, and writes the signature beside it. */
export const signFile: typeof Sign.signFile = async (path, options) =>
  await (require('./sign/sign') as typeof Sign).signFile(path, options);

/** Makes a request for a code-signing certificate, in PEM. */
export const createRequest: typeof Request.createRequest = async (options) =>
  await (require('./sign/request') as typeof Request).createRequest(options);

/** Encrypts bytes for the holders of some certificates, as a CMS envelope. */
export const seal: typeof Seal.seal = async (content, options) =>
  await (require('./envelope/seal') as typeof Seal).seal(content, options);

/** Opens a CMS envelope with a recipient's private key. */
export const unseal: typeof Unseal.unseal = async (envelope, options) =>
  await (require('./envelope/unseal') as typeof Unseal).unseal(envelope, options);

/** Like {@link seal}, from a file to its path plus `.p7m`. */
export const sealFile: typeof EnvelopeFiles.sealFile = async (path, options) =>
  await (require('./envelope/files') as typeof EnvelopeFiles).sealFile(path, options);

/** Like {@link unseal}, from a file to its path less `.p7m`. */
export const unsealFile: typeof EnvelopeFiles.unsealFile = async (path, options) =>
  await (require('./envelope/files') as typeof EnvelopeFiles).unsealFile(path, options);
