// Decides whether a signature meets the options of `createTrust`, and says why not. The addon
// searches for each signer's path (native/signing/path_finder.h), and this file draws the
// conclusions. Each signer is judged on its own, with one exception: the searches share a work
// budget, so a signer that uses it up makes those after it `too-large`.

import type { KeyObject, X509Certificate } from 'node:crypto';
import { isAsyncFunction } from 'node:util/types';
import { wrongType } from '../../arguments';
import type { ByteSource } from '../../engine/byte-source';
import { isSync, type Task, waitFor } from '../../engine/task';
import { throwIfAborted } from '../../errors';
import type { Signer } from '../../read/trust';
import { checkDigest, checkKeyStrength } from '../algorithms';
import { describeCertificate, parseCertificate, subjectOf } from '../certificates';
import type { LabelledBytes } from '../der-and-pem';
import { messageOf, SigningError, type SigningReason, type Warn } from '../errors';
import type { PathFault, TrustStore } from '../native';
import { ContentCheck, readSignerInfos, type SignerInfo, toSigner } from './signature';

/** The options of `createTrust`, checked. */
export interface TrustPolicy {
  store: TrustStore;
  at: Date | undefined;
  minVersion: number | undefined;
  minSigners: number;
  approve: ((signer: Signer, chain: X509Certificate[]) => unknown) | undefined;
  onWarning: Warn;
  /** Whether the caller's code may run after the content was hashed, and so could change it. */
  hasCallbacks: boolean;
}

/**
 * When all signers are refused, the reason that comes last here is reported. Later reasons are more
 * specific: that a trusted signer's update is `too-old` says more than that a stranger also signed.
 */
const REASON_PRIORITY: SigningReason[] = [
  'untrusted',
  'unsupported',
  'weak',
  'wrong-purpose',
  'not-yet-valid',
  'expired',
  'no-crl',
  'revoked',
  'altered',
  'too-large',
  'too-old',
];

/** Puts the addon's reason for refusing a path into words. */
function describeFault(
  { reason, detail, certificate }: PathFault,
  signer: string,
  at: Date,
): string {
  const { subject, issuer, validFrom, validTo } = describeCertificate(
    parseCertificate(certificate),
  );
  const it = `the certificate "${subject}"`;
  const now = `the time is ${at.toISOString()}`;
  switch (reason) {
    case 'expired':
      return `${it} expired at ${validTo.toJSON()}, and ${now}`;
    case 'not-yet-valid':
      return `${it} is not yet valid: it starts at ${validFrom.toJSON()}, and ${now}`;
    case 'revoked':
      return `${it} has been revoked${detail && ` (${detail})`}`;
    case 'no-crl':
      return `${it} needs a current CRL from "${issuer}" (${detail})`;
    case 'wrong-purpose':
      return `${it} has the wrong purpose: it is not for code signing (${detail})`;
    case 'unsupported':
      return `${it} has ${detail}, which is not supported`;
    case 'too-large':
      return `the signer "${signer}" could not be checked: ${detail}`;
    case 'weak':
      return `${it} has a key or a digest that is too weak (${detail})`;
    default:
      return `the signer "${signer}" is untrusted: ${it}, issued by "${issuer}", does not lead to a trusted CA (${detail})`;
  }
}

function describeCrlWarning({ detail, certificate }: PathFault): string {
  const { issuer } = describeCertificate(parseCertificate(certificate));
  return `a given CRL from "${issuer}" was not used: ${detail}`;
}

/** Returns undefined for a key of a type that Node does not know, where Node would throw. */
function readablePublicKey(certificate: X509Certificate): KeyObject | undefined {
  try {
    return certificate.publicKey;
  } catch {
    return undefined;
  }
}

function cannotWaitError(): TypeError {
  return new TypeError(
    "A synchronous function cannot wait for the promise of the trust's approve callback",
  );
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (Object(value) as Partial<PromiseLike<unknown>>).then === 'function';
}

/** Waits for `promise` to settle either way, but no longer than until `signal` is aborted. */
function settledOrAborted(
  promise: Promise<unknown>,
  signal: AbortSignal | undefined,
): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      signal?.removeEventListener('abort', done);
      resolve();
    };
    signal?.addEventListener('abort', done);
    promise.then(done, done);
    if (signal?.aborted) done();
  });
}

/**
 * The check of one signature, in two steps: `begin` needs no content, and `finish` reads it. Each
 * throws a `SigningError` when too few signers are left.
 */
export class Verification {
  /** The signers that have passed every check so far. */
  private passing: SignerInfo[] = [];
  private readonly failures: SigningError[] = [];
  /**
   * The first refusal by `approve`. It is reported in preference to `failures`, since its signer
   * passed every other check.
   */
  private refusalByCallback: SigningError | undefined;

  private constructor(
    private readonly policy: TrustPolicy,
    private readonly label: string,
  ) {}

  /** Checks the signers and their paths, so that an untrusted file is not even hashed. */
  static *begin(
    policy: TrustPolicy,
    label: string,
    signature: LabelledBytes | undefined,
  ): Task<Verification> {
    if (isSync() && isAsyncFunction(policy.approve)) throw cannotWaitError();
    const at = policy.at ?? new Date();
    const signerInfos = signature ? yield* readSignerInfos(signature, policy.store, at) : [];
    if (signerInfos.length === 0) {
      const problem = signature ? `${signature.label} has no signer` : 'no signature was given';
      throw new SigningError('unsigned', label, `it is unsigned: ${problem}`);
    }
    const verification = new Verification(policy, label);
    verification.keepPassing(signerInfos, (signerInfo) => verification.checkSigner(signerInfo, at));
    if (verification.passing.length === 0) throw verification.refusal();
    return verification;
  }

  /** Checks the content, the versions and the callback. Gives the signers, highest version first. */
  *finish(content: ByteSource[], signal: AbortSignal | undefined): Task<Signer[]> {
    const check = new ContentCheck(this.passing);
    yield* check.read(content, signal);
    this.keepPassing(this.passing, (signerInfo) => {
      if (!check.confirms(signerInfo)) this.refuse('altered', 'it was altered after it was signed');
      return this.checkVersion(signerInfo);
    });

    // One key is one signer, however many certificates or signatures it has.
    const valid = this.passing.toSorted((a, b) => (b.version ?? -1) - (a.version ?? -1));
    this.passing = [];
    for (const signerInfo of valid) {
      if (this.passing.some(({ keyIdentity }) => keyIdentity.equals(signerInfo.keyIdentity)))
        continue;
      const refusal = yield* this.askCallback(signerInfo, signal);
      if (refusal) this.refusalByCallback ??= refusal;
      else this.passing.push(signerInfo);
    }
    if (this.passing.length < this.policy.minSigners) throw this.refusal();

    for (const { certificate, versionProblem } of this.passing) {
      if (versionProblem === undefined) continue;
      const problem = `states ${versionProblem}, so it counts as stating none`;
      this.policy.onWarning(`${this.label}: the signer "${subjectOf(certificate)}" ${problem}`);
    }
    const crlWarnings = this.passing.flatMap((each) => each.crlWarnings.map(describeCrlWarning));
    for (const warning of new Set(crlWarnings)) this.policy.onWarning(`${this.label}: ${warning}`);
    return this.passing.map(toSigner);
  }

  /** Keeps the signers for which `check` throws no `SigningError`, and records the errors. */
  private keepPassing<T>(items: T[], check: (item: T) => SignerInfo): void {
    this.passing = items.flatMap((item) => {
      try {
        return check(item);
      } catch (error) {
        if (!(error instanceof SigningError)) throw error;
        this.failures.push(error);
        return [];
      }
    });
  }

  /** Throws unless the signer has a strong key, a valid path, and intact signed attributes. */
  private checkSigner(signerInfo: SignerInfo | undefined, at: Date): SignerInfo {
    if (!signerInfo)
      this.refuse('untrusted', 'the signer is untrusted: its certificate is missing');
    const { certificate, fault, unsupportedScheme } = signerInfo;
    const key = readablePublicKey(certificate);
    checkDigest(this.label, signerInfo.digestAlgorithm);
    // The addon reports an unreadable key as a fault, and names its type.
    if (key) checkKeyStrength(this.label, key, true);
    if (fault) this.refuse(fault.reason, describeFault(fault, subjectOf(certificate), at));
    if (unsupportedScheme !== undefined)
      this.refuse('unsupported', `it is signed with ${unsupportedScheme}, which is not supported`);
    if (signerInfo.hasAttributes && !signerInfo.contentDigest)
      this.refuse('altered', 'its signature was altered after it was made');
    return signerInfo;
  }

  private checkVersion(signerInfo: SignerInfo): SignerInfo {
    const { minVersion } = this.policy;
    const { version, versionProblem = 'no version' } = signerInfo;
    if (minVersion === undefined || (version ?? -1) >= minVersion) return signerInfo;
    const stated = version === undefined ? versionProblem : `version ${version}`;
    this.refuse('too-old', `it is too old: it has ${stated}, and the minimum is ${minVersion}`);
  }

  /** Gives the reason if the `approve` callback refuses the signer. Only `true` accepts it. */
  private *askCallback(
    signerInfo: SignerInfo,
    signal: AbortSignal | undefined,
  ): Task<SigningError | undefined> {
    const { approve } = this.policy;
    if (!approve) return undefined;
    const problem = `the approve callback refused the signer "${subjectOf(signerInfo.certificate)}"`;
    const refusalFor = (cause: unknown): SigningError =>
      new SigningError('untrusted', this.label, `${problem}: ${messageOf(cause)}`, { cause });

    let answer: unknown;
    try {
      answer = approve(toSigner(signerInfo), signerInfo.chain.map(parseCertificate));
    } catch (cause) {
      return refusalFor(cause);
    }
    if (isThenable(answer)) {
      const promise = Promise.resolve(answer);
      // This also keeps a rejection that nobody awaits from ending the process.
      const settled = settledOrAborted(promise, signal);
      if (isSync()) throw cannotWaitError();
      yield* waitFor(() => settled);
      throwIfAborted(signal);
      try {
        answer = yield* waitFor(() => promise);
      } catch (cause) {
        return refusalFor(cause);
      }
    }
    if (typeof answer !== 'boolean')
      throw wrongType('the result of approve', 'true or false', answer);
    return answer ? undefined : new SigningError('untrusted', this.label, problem);
  }

  private refuse(reason: SigningReason, problem: string): never {
    throw new SigningError(reason, this.label, problem);
  }

  /** Makes the error for a signature that has too few signers left. */
  private refusal(): SigningError {
    const rank = ({ reason }: SigningError): number => REASON_PRIORITY.indexOf(reason);
    const [mostSpecific] = this.failures.toSorted((a, b) => rank(b) - rank(a));
    const cause = this.refusalByCallback ?? mostSpecific;
    if (cause && this.passing.length === 0) return cause;
    const count = `it has too few trusted signers: ${this.passing.length} of ${this.policy.minSigners}`;
    const why = cause ? `; another was refused as ${cause.reason}` : '';
    return new SigningError('too-few-signers', this.label, count + why, { cause });
  }
}
