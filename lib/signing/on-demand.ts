// The public functions that sign and seal. Most programs only verify, so each of these loads the
// module that implements it on first use.

/* eslint-disable @typescript-eslint/no-require-imports -- `import` would load them all at once */

import type { Bytes } from '../arguments';
import type { PathLike } from '../files/paths';
import type { SealOptions } from './envelope/seal';
import type { UnsealOptions } from './envelope/unseal';
import type { RequestOptions } from './sign/request';
import type { SignFileOptions, SignOptions } from './sign/sign';
import type { OutputOptions, Written } from './write-output';

/**
 * Makes a detached CMS signature over any bytes. To sign a container on disk, use `signFile`.
 *
 * @param content The bytes, or the parts of a split set in order.
 * @param options The key, its certificates, and what to state.
 * @returns The signature, in DER.
 * @throws {SigningError} If the key or a certificate cannot be used, if `appendTo` is for other
 * content, or if `anchors` would refuse the signer.
 * @throws {TypeError | RangeError} If an argument is invalid.
 * @example
 * const signature = await createSignature(container, {
 *   key: await readFile('signer.key'),
 *   cert: await readFile('signer.pem'),
 *   version: 7,
 * });
 */
export async function createSignature(
  content: Bytes | Bytes[],
  options: SignOptions,
): Promise<Buffer> {
  const loaded = require('./sign/sign') as typeof import('./sign/sign');
  return await loaded.createSignature(content, options);
}

/**
 * Decodes a container to check it, and writes a detached CMS signature over all its parts.
 *
 * @param path The container, or any part of a split set.
 * @param options The key, its certificates, and what to state. The signature goes to `outPath`, by
 * default the first part's path plus `.p7s`.
 * @returns The signature's path.
 * @throws {FcrError} If the container does not decode, or if the output exists and neither
 * `overwrite` nor `append` is set.
 * @throws {SigningError} As {@link createSignature} does.
 * @throws {TypeError | RangeError} If an argument is invalid, or if `trust` is given.
 * @example
 * await signFile('charts.ngte', {
 *   key: await readFile('signer.key'),
 *   cert: await readFile('signer.pem'),
 *   anchors: await readFile('ca.pem'),
 * });
 */
export async function signFile<Path extends PathLike>(
  path: Path,
  options: SignFileOptions<Path>,
): Promise<Written<Path>> {
  const loaded = require('./sign/sign') as typeof import('./sign/sign');
  return await loaded.signFile(path, options);
}

/**
 * Makes a certificate request (PKCS#10), for a CA to turn into a code-signing certificate.
 *
 * @param options The key, and the subject to ask for.
 * @returns The request as PEM. It asks for the usages `digitalSignature` and `codeSigning`.
 * @throws {SigningError} If the key cannot be opened, is weak, or is one of several.
 * @throws {TypeError | RangeError} If an option is invalid, such as a subject that is not a name.
 * @example
 * const key = await readFile('signer.key');
 * await writeFile('signer.csr', await createRequest({ key, subject: 'O=Acme, CN=Updates' }));
 */
export async function createRequest(options: RequestOptions): Promise<string> {
  const loaded = require('./sign/request') as typeof import('./sign/request');
  return await loaded.createRequest(options);
}

/**
 * Encrypts bytes so that only the holders of certain keys can read them. The result is a CMS
 * envelope with AES-256-GCM, which `unseal` and `openssl cms -decrypt` open.
 *
 * @param content The bytes to seal. The members of an array are joined, and come back as one.
 * @param options `to` gives 1 to 1,000 certificates with RSA or EC keys. Their dates, purposes and
 *   issuers are not checked. `signal` cancels the work.
 * @returns The envelope, in DER.
 * @throws {SigningError} With the reason `malformed`, `weak` or `unsupported` for a certificate, or
 *   `too-large`.
 * @throws {TypeError | RangeError} If an argument is invalid.
 * @example
 * const envelope = await seal(Buffer.from('Hello'), { to: await readFile('harbour.pem') });
 */
export async function seal(content: Bytes | Bytes[], options: SealOptions): Promise<Buffer> {
  const loaded = require('./envelope/seal') as typeof import('./envelope/seal');
  return await loaded.seal(content, options);
}

/**
 * Decrypts a CMS envelope made by `seal`, by `openssl cms -encrypt` or by another tool. An envelope
 * does not say who made it: only a signature does.
 *
 * @param envelope The envelope in DER or BER, or up to 4 MiB of PEM or S/MIME.
 * @param options `key` is a recipient's private key, with `passphrase` if it needs one.
 *   `allowUnauthenticated` defaults to false, and `signal` cancels the work.
 * @returns The content.
 * @throws {SigningError} With the reason `wrong-key`, `altered`, `unauthenticated`, `unsupported`,
 *   `malformed` or `too-large` for the envelope, or `wrong-passphrase`, `weak` or `key-unavailable`
 *   for the key.
 * @throws {TypeError | RangeError} If an argument is invalid.
 * @example
 * const content = await unseal(envelope, { key: await readFile('harbour.key') });
 */
export async function unseal(envelope: Bytes, options: UnsealOptions): Promise<Buffer> {
  const loaded = require('./envelope/unseal') as typeof import('./envelope/unseal');
  return await loaded.unseal(envelope, options);
}

/**
 * Seals a file as `seal` does, in bounded memory. The envelope appears only once it is complete.
 *
 * @param path The file to seal, of less than 64 GiB.
 * @param options `to` gives the recipients' certificates. `outPath` defaults to `path` plus
 *   `.p7m`, and `overwrite` to false. `signal` cancels the work.
 * @returns The envelope's `path`.
 * @throws {SigningError} As `seal` does.
 * @throws {FcrError} If a file cannot be read or written, or if the output exists.
 * @throws {TypeError | RangeError} If an argument is invalid.
 * @example
 * const { path } = await sealFile('charts.ngte', { to: await readFile('harbour.pem') });
 */
export async function sealFile<Path extends PathLike>(
  path: Path,
  options: SealOptions & OutputOptions<Path>,
): Promise<Written<Path>> {
  const loaded = require('./envelope/files') as typeof import('./envelope/files');
  return await loaded.sealFile(path, options);
}

/**
 * Unseals a file as `unseal` does, in bounded memory. Nothing is written until the envelope has
 * passed its checks.
 *
 * @param path The envelope.
 * @param options `key`, `passphrase`, `allowUnauthenticated` and `signal` are those of `unseal`.
 *   `outPath` defaults to `path` without its `.p7m`, and `overwrite` to false.
 * @returns The `path` of the content.
 * @throws {SigningError} As `unseal` does.
 * @throws {FcrError} If a file cannot be read or written, or if the output exists.
 * @throws {TypeError | RangeError} If an argument is invalid, or if `outPath` is missing and `path`
 *   does not end in `.p7m`.
 * @example
 * const { path } = await unsealFile('charts.ngte.p7m', { key: await readFile('harbour.key') });
 */
export async function unsealFile<Path extends PathLike>(
  path: Path,
  options: UnsealOptions & OutputOptions<Path>,
): Promise<Written<Path>> {
  const loaded = require('./envelope/files') as typeof import('./envelope/files');
  return await loaded.unsealFile(path, options);
}
