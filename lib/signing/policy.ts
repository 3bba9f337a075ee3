// Decides whether a signature is good enough, and says why not.

import type { Source } from '../engine/source';
import type { Task } from '../engine/task';
import type { Signer } from '../read/trust';
import { checkDigest, checkKeyStrength, isSameKey } from './algorithms';
import { factsOf, parseCertificate, subjectOf } from './certificates';
import type { Named } from './encoded';
import { SigningError, type SigningReason } from './errors';
import type { PathFault, TrustHandle } from './native';
import { type Claim, claimsIn, ContentCheck, signerOf } from './signature';

export interface Policy {
  handle: TrustHandle;
  at: Date | undefined;
  minVersion: number | undefined;
  minSigners: number;
}

/** Of several signers' failures, the one that comes last here is told. */
const NEARNESS_TO_SUCCESS: SigningReason[] = [
  'untrusted',
  'unsupported',
  'weak',
  'wrong-purpose',
  'not-yet-valid',
  'expired',
  'no-crl',
  'revoked',
  'altered',
  'malformed',
  'too-old',
];

function explain({ reason, detail, certificate }: PathFault, signer: string, at: Date): string {
  const { subject, issuer, validFrom, validTo } = factsOf(parseCertificate(certificate));
  const it = `the certificate "${subject}"`;
  const now = `the time is ${at.toISOString()}`;
  switch (reason) {
    case 'expired':
      return `${it} expired at ${validTo.toJSON()}, and ${now}`;
    case 'not-yet-valid':
      return `${it} is not yet valid: it starts at ${validFrom.toJSON()}, and ${now}`;
    case 'revoked':
      return `${it} has been revoked`;
    case 'no-crl':
      return `${it} needs a current CRL from "${issuer}" (${detail})`;
    case 'wrong-purpose':
      return `${it} has the wrong purpose: it is not for code signing`;
    case 'weak':
      return `${it} has a key or a digest that is too weak (${detail})`;
    default:
      return `the signer "${signer}" is untrusted: ${it}, issued by "${issuer}", does not lead to a trusted CA (${detail})`;
  }
}

/** One signature's way through a policy. Each step throws once too few signers remain. */
export class Verification {
  private claims: Claim[] = [];
  private readonly failures: SigningError[] = [];

  private constructor(
    private readonly policy: Policy,
    private readonly label: string,
  ) {}

  /** Checks all that needs no content, so that a stranger's file is not even hashed. */
  static *begin(policy: Policy, label: string, signature: Named | undefined): Task<Verification> {
    const at = policy.at ?? new Date();
    const claims = signature ? yield* claimsIn(signature, policy.handle, at) : [];
    if (claims.length === 0) {
      const problem = signature ? `${signature.label} has no signer` : 'no signature was given';
      throw new SigningError('unsigned', label, `it is unsigned: ${problem}`);
    }
    const verification = new Verification(policy, label);
    verification.sift(claims, (claim) => verification.checkSigner(claim, at));
    if (verification.claims.length === 0) throw verification.refusal();
    return verification;
  }

  *finish(content: Source[], signal: AbortSignal | undefined): Task<Signer[]> {
    const check = new ContentCheck(this.claims);
    yield* check.read(content, signal);
    this.sift(this.claims, (claim) => {
      if (!check.confirms(claim)) this.refuse('altered', 'it was altered after it was signed');
      return this.checkVersion(claim);
    });
    // One key is one signer, however many certificates or signatures it has.
    this.claims = this.claims.filter(({ certificate: { publicKey } }, i, claims) =>
      claims.slice(0, i).every(({ certificate }) => !isSameKey(certificate.publicKey, publicKey)),
    );
    if (this.claims.length < this.policy.minSigners) throw this.refusal();
    return this.claims.map(signerOf);
  }

  private sift<T>(candidates: T[], check: (candidate: T) => Claim): void {
    this.claims = candidates.flatMap((candidate) => {
      try {
        return check(candidate);
      } catch (error) {
        if (!(error instanceof SigningError)) throw error;
        this.failures.push(error);
        return [];
      }
    });
  }

  private checkSigner(claim: Claim | undefined, at: Date): Claim {
    if (!claim) this.refuse('untrusted', 'the signer is untrusted: its certificate is missing');
    const { certificate, fault } = claim;
    checkDigest(this.label, claim.digestAlgorithm);
    checkKeyStrength(this.label, certificate.publicKey, true);
    if (fault) this.refuse(fault.reason, explain(fault, subjectOf(certificate), at));
    if (claim.hasAttributes && !claim.contentDigest)
      this.refuse('altered', 'its signature was altered after it was made');
    if (claim.versionProblem) this.refuse('malformed', `its signer states ${claim.versionProblem}`);
    return claim;
  }

  private checkVersion(claim: Claim): Claim {
    const { minVersion } = this.policy;
    if (minVersion === undefined || (claim.version ?? -1) >= minVersion) return claim;
    const stated = claim.version === undefined ? 'no version' : `version ${claim.version}`;
    this.refuse('too-old', `it is too old: it has ${stated}, and the minimum is ${minVersion}`);
  }

  private refuse(reason: SigningReason, problem: string): never {
    throw new SigningError(reason, this.label, problem);
  }

  private refusal(): SigningError {
    const rank = ({ reason }: SigningError): number => NEARNESS_TO_SUCCESS.indexOf(reason);
    const [cause] = this.failures.toSorted((a, b) => rank(b) - rank(a));
    if (cause && this.claims.length === 0) return cause;
    const count = `it has too few trusted signers: ${this.claims.length} of ${this.policy.minSigners}`;
    const why = cause ? `; another was refused as ${cause.reason}` : '';
    return new SigningError('too-few-signers', this.label, count + why, { cause });
  }
}
