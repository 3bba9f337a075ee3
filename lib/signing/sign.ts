// Makes detached CMS signatures (RFC 5652): checks the options, picks the signer's certificate,
// has the key sign, and tries the result out before it is returned.

import type { X509Certificate } from 'node:crypto';
import { type Bytes, checkKey, checkObject, wrongType } from '../arguments';
import type { Source } from '../engine/source';
import { runAsync, type Task, waitFor } from '../engine/task';
import { checkKeyStrength, type Digest, isSameKey, SIGNING_DIGESTS } from './algorithms';
import {
  appendWarnings,
  chainToAppend,
  checkSignersSurvive,
  type EarlierSignature,
  readEarlier,
} from './append';
import { factsOf, readCertificates, readCrls, subjectOf } from './certificates';
import { sourcesOf } from './chunks';
import { checkEncoded, checkEncodedList, type Encoded, type Named } from './encoded';
import { emitWarning, SigningError } from './errors';
import { type SignCallback, signComposed, type SigningKey } from './keys/key';
import type { KeyRing } from './keys/key-ring';
import { openSigningKey, type SigningKeyOptions, using } from './keys/open';
import { openssl, secondsOf } from './native';
import { checkVersion } from './options';
import type { Policy } from './policy';
import { type Credentials, gapIn, isLeaf, predictRefusal, refusalOf } from './preflight';
import { checkSignatureSize, ContentCheck } from './signature';
import { PreparedTrust } from './trust';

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
  /** The update's version, which a reader's `minVersion` holds against a rollback. None by default. */
  version?: number;
  /** By default `sha256`, or the digest that matches a larger curve. */
  digest?: Digest;
  /**
   * Hears of a doubt about the signature, such as an expired certificate. If it throws, signing
   * fails. By default, the message goes to `process.emitWarning` with the code `NGTE_SIGNING`.
   */
  onWarning?: (message: string) => void;
}

/** Options of {@link createSignature}. */
export interface SignOptions extends SignerOptions {
  /** A signature over the same content, whose signers are kept. By default, a new one is made. */
  appendTo?: Encoded;
}

/** {@link SignerOptions} once checked, without the key. */
export interface SignerSettings {
  cert: Named | undefined;
  chain: Named[];
  crls: Named[] | undefined;
  anchors: Named[] | undefined;
  version: number | undefined;
  digest: Digest | undefined;
  onWarning: (message: string) => void;
}

/** Content that has been hashed. Signing is a separate step, so that it can be decoded first. */
export interface Draft {
  contentDigest: Buffer;
  earlier: EarlierSignature | undefined;
}

/** A finished signature, and the certificate that its new signer used. */
export interface NewSignature {
  der: Buffer;
  certificate: X509Certificate;
}

/** Makes the signature with these credentials, as the first signer or as a further one. */
type Compose = (
  signer: X509Certificate,
  credentials: Credentials,
  earlier?: Buffer,
) => Task<Buffer>;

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

function distinct(certificates: X509Certificate[]): X509Certificate[] {
  return [...new Map(certificates.map((each) => [each.fingerprint256, each])).values()];
}

/**
 * The certificates that may be the key's. A callback shows its public key only by signing, so then
 * all are candidates, and those that issued none of the others come first.
 */
function candidatesFor(
  { label, publicKey }: SigningKey,
  offered: X509Certificate[],
): [X509Certificate, ...X509Certificate[]] {
  const [first, ...others] = publicKey
    ? offered.filter((each) => isSameKey(each.publicKey, publicKey))
    : distinct([...offered.filter((each) => isLeaf(each, offered)), ...offered]);
  if (first) return [first, ...others];
  const subjects = offered.map((each) => `"${subjectOf(each)}"`).join(' or ');
  const problem = subjects
    ? `it is not the key of the certificate ${subjects}`
    : "no certificate is stored with it; give the signer's certificate too";
  throw new SigningError('wrong-key', label, problem);
}

/** A key with its certificates, parsed once for any number of signatures. */
export class Signatory {
  private readonly key: SigningKey;
  private readonly candidates: [X509Certificate, ...X509Certificate[]];
  /** All that was given as the certificate or as the chain. */
  private readonly offered: X509Certificate[];
  private readonly crls: Buffer[] | undefined;
  private readonly policy: Policy | undefined;
  private readonly digest: Digest;
  private hasWarnedOfCertificates = false;

  constructor(
    keys: KeyRing<SigningKey>,
    readonly settings: SignerSettings,
  ) {
    const { cert, chain, crls, anchors, digest } = settings;
    const given = cert && readCertificates(cert);
    const key = (this.key = keys.forCertificates(given));
    const own = distinct(given ?? key.certificates);
    this.offered = distinct([...own, ...chain.flatMap(readCertificates)]);
    this.candidates = candidatesFor(key, own);
    this.crls = crls?.flatMap(readCrls);
    this.policy = anchors && new PreparedTrust({ anchors, crls }).policy;
    const usual = checkKeyStrength(cert?.label ?? key.label, this.candidates[0].publicKey);
    this.digest = digest ?? usual;
  }

  /** Hashes the content. Throws if `appendTo` is a signature over anything else. */
  *draft(content: Source[], appendTo: Named | undefined, signal?: AbortSignal): Task<Draft> {
    const earlier = appendTo && (yield* readEarlier(appendTo));
    const check = new ContentCheck(earlier?.claims ?? [], this.digest);
    yield* check.read(content, signal);
    if (earlier?.claims.some((claim) => !check.confirms(claim))) {
      const problem = 'it is for other content, or one of the two was altered; sign afresh';
      throw new SigningError('altered', earlier.label, problem);
    }
    return { contentDigest: check.digest(this.digest), earlier };
  }

  /** Uses the key once, and gives any warnings before it returns. */
  *sign(draft: Draft): Task<NewSignature> {
    const { earlier } = draft;
    const { version, onWarning } = this.settings;
    const compose = this.composer(draft);
    const certificate = yield* this.chooseCertificate(compose, earlier);
    const whole = this.chainOf(certificate);
    const chain = earlier ? chainToAppend(earlier, whole) : whole;
    const der = yield* compose(certificate, this.credentials(certificate, chain), earlier?.der);
    if (earlier) {
      yield* checkSignersSurvive(earlier, certificate, der);
      const added = { certificate, chain, crls: this.crls ?? [], version };
      for (const warning of appendWarnings(earlier, added)) onWarning(warning);
    }
    return { der, certificate };
  }

  /** What is signed does not depend on the credentials, so every trial reuses the key's one answer. */
  private composer({ contentDigest }: Draft): Compose {
    const { key, digest } = this;
    const { version } = this.settings;
    const signedAt = secondsOf(new Date());
    const attributes = { contentDigest, digestAlgorithm: digest, signedAt, version };
    let answer: ReturnType<SignCallback> | undefined;
    const signingOnce: SigningKey = {
      ...key,
      sign: (data) => (answer ??= key.sign(data, digest)),
    };
    return function* (signer, credentials, earlier) {
      const fields = { ...attributes, ...credentials, earlier };
      const write = (signature: Uint8Array) => openssl.composeSignature(fields, signature);
      const der = yield* waitFor(() => signComposed(write, signingOnce, signer.publicKey, digest));
      checkSignatureSize(`the new signature${fields.crls[0] ? ', with its CRLs' : ''}`, der.length);
      return der;
    };
  }

  /** The first of the key's certificates that readers would accept or, with a warning, the first. */
  private *chooseCertificate(compose: Compose, earlier: Draft['earlier']): Task<X509Certificate> {
    const own = yield* this.certificatesOfKey(compose);
    const accepted: X509Certificate[] = [];
    let refusal: SigningError | undefined;
    for (const certificate of own) {
      const error = yield* this.tryOut(certificate, compose, earlier);
      if (!error) accepted.push(certificate);
      refusal ??= error;
    }
    const [chosen = own[0]] = accepted;
    const warnings: (string | undefined)[] = [];
    if (refusal && accepted.length === 0) {
      if (this.policy) throw refusal;
      warnings.push(refusal.message);
    }
    if (accepted.length > 1) {
      const { subject, issuer, serialNumber } = factsOf(chosen);
      warnings.push(
        `there are several certificates for ${this.key.label}; the first that fits is used: ` +
          `"${subject}", issued by "${issuer}" with the serial number ${serialNumber}`,
      );
    }
    if (!this.policy) warnings.push(gapIn(chosen, this.chainOf(chosen, this.offered)));
    if (!this.hasWarnedOfCertificates)
      for (const warning of warnings) if (warning) this.settings.onWarning(warning);
    this.hasWarnedOfCertificates = true;
    return chosen;
  }

  /** The candidates that hold the public key which the key's signature fits. */
  private *certificatesOfKey(compose: Compose): Task<[X509Certificate, ...X509Certificate[]]> {
    if (this.key.publicKey) return this.candidates;
    let firstError: unknown;
    for (const candidate of this.candidates) {
      const { publicKey } = candidate;
      try {
        checkKeyStrength(this.key.label, publicKey);
        yield* compose(candidate, { certificates: [candidate.raw], crls: [] });
        return candidatesFor({ ...this.key, publicKey }, this.candidates);
      } catch (error) {
        if (!(error instanceof SigningError)) throw error;
        firstError ??= error;
      }
    }
    throw firstError;
  }

  /** Why readers would refuse this certificate's signature, if they would. */
  private *tryOut(
    certificate: X509Certificate,
    compose: Compose,
    earlier: Draft['earlier'],
  ): Task<SigningError | undefined> {
    const chain = this.chainOf(certificate);
    if (!this.policy)
      return yield* predictRefusal(certificate, chain, this.crls, (trial) =>
        compose(certificate, trial),
      );
    // Readers will also have what the earlier signers embedded.
    const { certificates, crls } = this.credentials(certificate, chain);
    const alone = yield* compose(certificate, {
      certificates: [...certificates, ...(earlier?.certificates.map(({ raw }) => raw) ?? [])],
      crls: [...crls, ...(earlier?.crls ?? [])],
    });
    return yield* refusalOf(this.policy, 'the new signature', alone);
  }

  /** The key's file may hold the chain, but also a certificate that `cert` is there to replace. */
  private chainOf(
    { publicKey }: X509Certificate,
    pool = distinct([...this.offered, ...this.key.certificates]),
  ): X509Certificate[] {
    return pool.filter((each) => !isSameKey(each.publicKey, publicKey));
  }

  private credentials(certificate: X509Certificate, chain: X509Certificate[]): Credentials {
    return { certificates: [certificate, ...chain].map(({ raw }) => raw), crls: this.crls ?? [] };
  }
}

/**
 * Makes a detached CMS signature over any bytes. To sign a container on disk, use `signFile`.
 *
 * @param content The bytes, or the parts of a split set in order.
 * @param options The key, its certificates, and what to state.
 * @returns The signature, in DER.
 * @throws {@link SigningError} if the key or a certificate cannot be used, if `appendTo` is for other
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
  const { appendTo } = options;
  const earlier = appendTo === undefined ? undefined : checkEncoded('appendTo', appendTo);
  return using(openSigningKey(options), async (key) => {
    const signatory = new Signatory(key, settings);
    const draft = await runAsync(signatory.draft(sources, earlier));
    return (await runAsync(signatory.sign(draft))).der;
  });
}
