// The options that all signing shares, and `createSignature`, which makes a detached CMS signature
// (RFC 5652) over bytes in memory. signatory.ts does the work.

import { type Bytes, checkKey, checkObject, wrongType } from '../arguments';
import { runAsync } from '../engine/task';
import { type Digest, SIGNING_DIGESTS } from './algorithms';
import { sourcesOf } from './chunks';
import { checkEncoded, checkEncodedList, type Encoded } from './encoded';
import { emitWarning } from './errors';
import { openSigningKey, type SigningKeyOptions, using } from './keys/open';
import { checkVersion } from './options';
import { Signatory, type SignerSettings } from './signatory';

/** Who signs, and what they state. Certificates and CRLs are file contents, never paths. */
export interface SignerOptions extends SigningKeyOptions {
  /**
   * The signer's certificate, with or without its chain. Of several for the key, the first that
   * readers would accept is used. By default, the certificates stored with the key.
   */
  cert?: Encoded;
  /** The CAs between the signer and the root, to embed in the signature. */
  chain?: Encoded | Encoded[];
  /** CRLs to embed, for readers that check revocation and cannot fetch them. None by default. */
  crls?: Encoded | Encoded[];
  /**
   * The certificates that readers trust. If given, signing fails unless they would accept the new
   * signer, with `crls` if those are given too. By default, a likely refusal is only a warning.
   */
  anchors?: Encoded | Encoded[];
  /** The update's version, so that a reader's `minVersion` can refuse older ones. None by default. */
  version?: number;
  /** The hash function. By default `sha256`, or the digest that matches a larger curve. */
  digest?: Digest;
  /**
   * Receives each warning, such as that a certificate has expired. If it throws, signing
   * fails. By default, the message goes to `process.emitWarning` with the code `NGTE_SIGNING`.
   */
  onWarning?: (message: string) => void;
}

/** Options of {@link createSignature}. */
export interface SignOptions extends SignerOptions {
  /** A signature over the same content, whose signers are kept. By default, a new one is made. */
  appendTo?: Encoded;
}

/**
 * Checks the options, apart from the key, and fills in their defaults.
 *
 * @internal
 */
export function signerSettings(options: SignerOptions): SignerSettings {
  checkObject('options', options);
  const { cert, chain = [], crls, anchors, version, digest, onWarning = emitWarning } = options;
  if (typeof onWarning !== 'function') throw wrongType('onWarning', 'a function', onWarning);
  return {
    cert: cert === undefined ? undefined : checkEncoded('cert', cert),
    chain: checkEncodedList('chain', chain),
    crls: crls === undefined ? undefined : checkEncodedList('crls', crls),
    anchors: anchors === undefined ? undefined : checkEncodedList('anchors', anchors),
    version: checkVersion('version', version),
    digest: digest === undefined ? undefined : checkKey('digest', digest, SIGNING_DIGESTS),
    onWarning,
  };
}

/**
 * Makes a detached CMS signature over any bytes. To sign a container on disk, use `signFile`.
 *
 * @param content The bytes, or the parts of a split set in order.
 * @param options The key, its certificates, and what to state.
 * @returns The signature, in DER.
 * @throws `SigningError` if the key or a certificate cannot be used, if `appendTo` is for other
 * content, or if `anchors` would refuse the signer.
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
  const sources = sourcesOf('content', content);
  const settings = signerSettings(options);
  if ('trust' in options && options.trust !== undefined)
    settings.onWarning(
      'createSignature does not use trust; give anchors to check the new signature',
    );
  const { appendTo } = options;
  const earlier = appendTo === undefined ? undefined : checkEncoded('appendTo', appendTo);
  return using(openSigningKey(options), async (key) => {
    const signatory = new Signatory(key, settings);
    const draft = await runAsync(signatory.draft(sources, earlier));
    return (await runAsync(signatory.sign(draft))).der;
  });
}
