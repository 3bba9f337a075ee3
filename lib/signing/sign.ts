import type { X509Certificate } from 'node:crypto';
import { type Bytes, checkKey, checkObject } from '../arguments';
import type { Source } from '../engine/source';
import { runAsync, type Task, waitFor } from '../engine/task';
import {
  checkDigest,
  checkKeyStrength,
  type Digest,
  isSameKey,
  SIGNING_DIGESTS,
} from './algorithms';
import { readCertificates, subjectOf } from './certificates';
import { sourcesOf } from './chunks';
import { checkEncoded, checkEncodedList, type Encoded, type Named } from './encoded';
import { SigningError } from './errors';
import { signComposed } from './keys/checked-signature';
import type { SigningKey } from './keys/key';
import { openSigningKey, type SigningKeyOptions, using } from './keys/open';
import { openssl, secondsOf } from './native';
import { checkVersion } from './options';
import {
  checkSignatureSize,
  type Claim,
  claimsIn,
  ContentCheck,
  MAX_SIGNERS,
  signaturesIn,
} from './signature';

/** Who signs, and what they state. */
export interface SignerOptions extends SigningKeyOptions {
  /** The signer's certificate, and any chain after it. By default, those stored with the key. */
  cert?: Encoded;
  /** The CAs between the signer and the root. */
  chain?: Encoded | Encoded[];
  /** The update's version, which `minVersion` can hold against a rollback. */
  version?: number;
  /** By default `sha256`, or the digest that matches a larger curve. */
  digest?: Digest;
}

/** Options of {@link createSignature}. */
export interface SignOptions extends SignerOptions {
  /** A signature over the same content, whose signers are kept. */
  appendTo?: Encoded;
}

export interface SignerSettings {
  cert: Named | undefined;
  chain: Named[];
  version: number | undefined;
  digest: Digest | undefined;
}

/** Content that has been hashed. Signing it is a step apart, so that it can be vetted first. */
export interface Draft {
  contentDigest: Buffer;
  earlier: Buffer | undefined;
}

export function signerSettings(options: SignerOptions): SignerSettings {
  const { cert, chain = [], version, digest } = checkObject('options', options);
  return {
    cert: cert === undefined ? undefined : checkEncoded('cert', cert),
    chain: checkEncodedList('chain', chain),
    version: checkVersion('version', version),
    digest: digest === undefined ? undefined : checkKey('digest', digest, SIGNING_DIGESTS),
  };
}

function ownCertificate(key: SigningKey, candidates: X509Certificate[]): X509Certificate {
  const { label, publicKey } = key;
  const own = candidates.find((each) => !publicKey || isSameKey(each.publicKey, publicKey));
  if (own) return own;
  const problem = candidates[0]
    ? `it is not the key of the certificate "${subjectOf(candidates[0])}"`
    : "no certificate is stored with it; give the signer's certificate too";
  throw new SigningError('wrong-key', label, problem);
}

/** The signers to keep, which must all have signed the content in hand. */
function* earlierClaims(earlier: Named): Task<Claim[]> {
  const claims = yield* claimsIn(earlier);
  if (claims.length >= MAX_SIGNERS || signaturesIn(earlier).length > 1) {
    const problem = `a signer can be added only to one signature with under ${MAX_SIGNERS} signers`;
    throw new SigningError('unsupported', earlier.label, problem);
  }
  const known = claims.filter((claim) => claim !== undefined);
  for (const { digestAlgorithm } of known) checkDigest(earlier.label, digestAlgorithm);
  return known;
}

/** A key with its certificates, checked once for any number of signatures. */
export class Signatory {
  readonly certificate: X509Certificate;
  private readonly chain: X509Certificate[];
  private readonly digest: Digest;

  constructor(
    private readonly key: SigningKey,
    private readonly settings: SignerSettings,
  ) {
    const { cert, chain, digest } = settings;
    const candidates = cert ? readCertificates(cert) : key.certificates;
    const chained = chain.flatMap(readCertificates);
    const { publicKey } = key;
    this.certificate = ownCertificate(key, candidates);
    // The key's file may hold the chain, but also a certificate that `cert` is there to replace.
    this.chain = [...candidates, ...chained, ...key.certificates].filter(
      (each) => !isSameKey(each.publicKey, publicKey ?? this.certificate.publicKey),
    );
    const usual = checkKeyStrength(cert?.label ?? key.label, this.certificate.publicKey);
    this.digest = digest ?? usual;
  }

  *draft(content: Source[], earlier: Named | undefined, signal?: AbortSignal): Task<Draft> {
    const claims = earlier ? yield* earlierClaims(earlier) : [];
    const check = new ContentCheck(claims, this.digest);
    yield* check.read(content, signal);
    if (earlier && !claims.every((claim) => check.confirms(claim))) {
      const problem = 'it is for other content, or one of the two was altered; sign afresh';
      throw new SigningError('altered', earlier.label, problem);
    }
    return {
      contentDigest: check.digest(this.digest),
      earlier: earlier && signaturesIn(earlier)[0],
    };
  }

  *sign(draft: Draft): Task<Buffer> {
    const { key, certificate, chain, digest } = this;
    const fields = {
      ...draft,
      certificates: [certificate, ...chain].map(({ raw }) => raw),
      digestAlgorithm: digest,
      signedAt: secondsOf(new Date()),
      version: this.settings.version,
    };
    const compose = (signature: Uint8Array) => openssl.composeSignature(fields, signature);
    const der = yield* waitFor(() => signComposed(compose, key, certificate.publicKey, digest));
    checkSignatureSize('the new signature', der.length);
    return der;
  }
}

/** Makes a detached DER signature over any bytes, or over an array of parts in order. */
export async function createSignature(
  content: Bytes | Bytes[],
  options: SignOptions,
): Promise<Buffer> {
  const sources = sourcesOf('content', content);
  const settings = signerSettings(options);
  const { appendTo } = options;
  const earlier = appendTo === undefined ? undefined : checkEncoded('appendTo', appendTo);
  return using(openSigningKey(options), async (key) => {
    const signatory = new Signatory(key, settings);
    return runAsync(signatory.sign(await runAsync(signatory.draft(sources, earlier))));
  });
}
