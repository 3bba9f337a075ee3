// Makes the signatures of one key. It picks the key's certificate, has the key sign, and has the
// result checked (preflight.ts, append.ts) before anyone can write it out.

import type { X509Certificate } from 'node:crypto';
import type { ByteSource } from '../../engine/byte-source';
import { type Task, waitFor } from '../../engine/task';
import { checkKeyStrength, type Digest, isSameKey } from '../algorithms';
import { describeCertificate, readCertificates, readCrls, subjectOf } from '../certificates';
import type { LabelledBytes } from '../der-and-pem';
import { SigningError, type Warn } from '../errors';
import { type SignCallback, signComposed, type SigningKey } from '../keys/key';
import type { KeyRing } from '../keys/key-ring';
import { openssl, secondsOf } from '../native';
import { checkSignatureSize, ContentCheck } from '../verify/signature';
import { PreparedTrust } from '../verify/trust';
import type { TrustPolicy } from '../verify/verification';
import {
  appendWarnings,
  chainToAppend,
  checkSignersSurvive,
  type EarlierSignature,
  readEarlier,
} from './append';
import {
  type Credentials,
  describeChainGap,
  findRefusal,
  isLeaf,
  predictRefusal,
} from './preflight';

/** The `SignerOptions` of sign.ts once they are checked, without the key. */
export interface SignerSettings {
  cert: LabelledBytes | undefined;
  chain: LabelledBytes[];
  crls: LabelledBytes[] | undefined;
  anchors: LabelledBytes[] | undefined;
  version: number | undefined;
  digest: Digest | undefined;
  onWarning: Warn;
}

/** Hashed content that is not signed yet, so that a container can be checked in between. */
export interface HashedContent {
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

function distinct(certificates: X509Certificate[]): X509Certificate[] {
  return [...new Map(certificates.map((each) => [each.fingerprint256, each])).values()];
}

/**
 * Returns the certificates that may be the key's. A callback's public key is unknown until it
 * signs, so for a callback all are returned, starting with those that issued none of the others.
 */
function certificatesForKey(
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
export class SignatureMaker {
  private readonly key: SigningKey;
  /** The certificates that may be the key's. See {@link certificatesForKey}. */
  private readonly keyCertificates: [X509Certificate, ...X509Certificate[]];
  /** Every certificate that was given as `cert` or as `chain`. */
  private readonly offered: X509Certificate[];
  private readonly crls: Buffer[] | undefined;
  /** What readers will demand, if the caller gave `anchors`. */
  private readonly policy: TrustPolicy | undefined;
  private readonly digest: Digest;
  private hasWarnedOfCertificates = false;

  constructor(
    keys: KeyRing<SigningKey>,
    readonly settings: SignerSettings,
  ) {
    const { cert, chain, crls, anchors, digest, onWarning } = settings;
    const read = (file: LabelledBytes): X509Certificate[] => readCertificates(file, onWarning);
    const given = cert && read(cert);
    const key = (this.key = keys.forCertificates(given));
    const own = distinct(given ?? key.certificates);
    this.offered = distinct([...own, ...chain.flatMap(read)]);
    this.keyCertificates = certificatesForKey(key, own);
    // With `anchors`, PreparedTrust reads these files too, and gives the warnings.
    this.crls = crls?.flatMap((file) => readCrls(file, anchors ? undefined : onWarning));
    this.policy = anchors && new PreparedTrust({ anchors, crls, onWarning }).policy;
    const defaultDigest = checkKeyStrength(
      cert?.label ?? key.label,
      this.keyCertificates[0].publicKey,
    );
    this.digest = digest ?? defaultDigest;
  }

  /** Hashes the content. Throws if `appendTo` is a signature over anything else. */
  *hash(
    content: ByteSource[],
    appendTo: LabelledBytes | undefined,
    signal?: AbortSignal,
  ): Task<HashedContent> {
    const earlier = appendTo && (yield* readEarlier(appendTo));
    const check = new ContentCheck(earlier?.signerInfos ?? [], this.digest);
    yield* check.read(content, signal);
    if (earlier?.signerInfos.some((signerInfo) => !check.confirms(signerInfo))) {
      const problem = 'it is for other content, or one of the two was altered; sign afresh';
      throw new SigningError('altered', earlier.label, problem);
    }
    return { contentDigest: check.digest(this.digest), earlier };
  }

  /** Signs the content, and reports any warnings. The key is asked for one signature only. */
  *sign(hashed: HashedContent): Task<NewSignature> {
    const { earlier } = hashed;
    const { version, onWarning } = this.settings;
    const compose = this.composer(hashed);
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

  /**
   * Returns a function that builds the signature around any certificates and CRLs. Those are not
   * signed, so every call reuses one answer from the key, which may be a slow or a paid service.
   */
  private composer({ contentDigest }: HashedContent): Compose {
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

  /**
   * Picks the first of the key's certificates that readers would accept. If they would accept none,
   * it throws where `anchors` were given, and otherwise warns and picks the first.
   */
  private *chooseCertificate(
    compose: Compose,
    earlier: HashedContent['earlier'],
  ): Task<X509Certificate> {
    const own = yield* this.confirmedCertificates(compose);
    const accepted: X509Certificate[] = [];
    let refusal: SigningError | undefined;
    for (const certificate of own) {
      const error = yield* this.findRefusalOf(certificate, compose, earlier);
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
      const { subject, issuer, serialNumber } = describeCertificate(chosen);
      warnings.push(
        `there are several certificates for ${this.key.label}; the first that fits is used: ` +
          `"${subject}", issued by "${issuer}" with the serial number ${serialNumber}`,
      );
    }
    if (!this.policy) warnings.push(describeChainGap(chosen, this.chainOf(chosen, this.offered)));
    if (!this.hasWarnedOfCertificates)
      for (const warning of warnings) if (warning) this.settings.onWarning(warning);
    this.hasWarnedOfCertificates = true;
    return chosen;
  }

  /**
   * The certificates that are for this key. For a callback, only its signature shows which those
   * are.
   */
  private *confirmedCertificates(compose: Compose): Task<[X509Certificate, ...X509Certificate[]]> {
    if (this.key.publicKey) return this.keyCertificates;
    let firstError: unknown;
    for (const candidate of this.keyCertificates) {
      const { publicKey } = candidate;
      try {
        checkKeyStrength(this.key.label, publicKey);
        yield* compose(candidate, { certificates: [candidate.raw], crls: [] });
        return certificatesForKey({ ...this.key, publicKey }, this.keyCertificates);
      } catch (error) {
        if (!(error instanceof SigningError)) throw error;
        firstError ??= error;
      }
    }
    throw firstError;
  }

  /** Returns the error with which readers would refuse this certificate, or undefined. */
  private *findRefusalOf(
    certificate: X509Certificate,
    compose: Compose,
    earlier: HashedContent['earlier'],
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
    return yield* findRefusal(this.policy, 'the new signature', alone);
  }

  /**
   * The certificates to embed beside the signer's. Others for the same key are left out, such as an
   * old one in the key's file that `cert` replaces.
   */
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
