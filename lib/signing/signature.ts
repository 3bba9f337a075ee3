// Reads a signature, and holds its signers against the content.

import { constants, createHash, createVerify, type Hash, type X509Certificate } from 'node:crypto';
import type { Source } from '../engine/source';
import { perform, type Task } from '../engine/task';
import type { Signer } from '../read/trust';
import { factsOf, parseCertificate } from './certificates';
import { eachChunk } from './chunks';
import { derValues, type Named } from './encoded';
import { malformed, SigningError } from './errors';
import { openssl, secondsOf, type SignerReport, type TrustHandle } from './native';

export const MAX_SIGNATURE_BYTES = 2 ** 20;
export const MAX_SIGNERS = 64;
const EXPECTED = 'a CMS signature';

/** The DER of the type of the attribute `messageDigest`. */
const MESSAGE_DIGEST = Buffer.from('06092a864886f70d010904', 'hex');

/** What one signer says, not yet held against the content. */
export interface Claim extends Omit<SignerReport, 'certificate'> {
  certificate: X509Certificate;
}

export function checkSignatureSize(label: string, size: number): void {
  if (size > MAX_SIGNATURE_BYTES)
    throw new SigningError('too-large', label, 'it is over 1 MiB, too large for a signature');
}

export function signaturesIn(file: Named): Buffer[] {
  checkSignatureSize(file.label, file.bytes.length);
  return file.bytes.length === 0 ? [] : derValues(file, EXPECTED, ['CMS', 'PKCS7']);
}

/** A signer whose certificate is missing is left undefined. Without `trust`, no path is checked. */
export function* claimsIn(
  file: Named,
  trust?: TrustHandle,
  at = new Date(),
): Task<(Claim | undefined)[]> {
  const reports: SignerReport[] = [];
  try {
    for (const der of signaturesIn(file)) {
      const { signers } = yield* perform({
        sync: () => openssl.examine(der, trust, secondsOf(at)),
        async: () => openssl.examineOnPool(der, trust, secondsOf(at)),
      });
      if (reports.push(...signers) > MAX_SIGNERS)
        throw new Error(`it has over ${MAX_SIGNERS} signers`);
    }
    return reports.map(
      (report) =>
        report.certificate && { ...report, certificate: parseCertificate(report.certificate) },
    );
  } catch (cause) {
    throw malformed(file.label, EXPECTED, cause);
  }
}

export function signerOf({ certificate, digestAlgorithm, signedAt, version }: Claim): Signer {
  return {
    ...factsOf(certificate),
    digest: digestAlgorithm,
    ...(signedAt !== undefined && { signedAt: new Date(signedAt * 1000) }),
    ...(version !== undefined && { version }),
  };
}

/** Holds claims against content in one pass, with one hash for each digest in use. */
export class ContentCheck {
  private readonly hashes = new Map<string, Hash>();
  private readonly direct = new Map<Claim, ReturnType<typeof createVerify>>();
  private start = Buffer.alloc(0);

  constructor(claims: Claim[], alsoDigest?: string) {
    for (const claim of claims) {
      if (claim.hasAttributes) this.want(claim.digestAlgorithm);
      else this.direct.set(claim, createVerify(claim.digestAlgorithm));
    }
    if (alsoDigest) this.want(alsoDigest);
  }

  read(content: Source[], signal: AbortSignal | undefined): Task<void> {
    const readers = [...this.hashes.values(), ...this.direct.values()];
    return eachChunk(content, signal, (chunk) => {
      for (const reader of readers) reader.update(chunk);
      if (this.direct.size > 0 && this.start.length < MAX_SIGNATURE_BYTES)
        this.start = Buffer.concat([this.start, chunk]);
      return undefined;
    });
  }

  digest(name: string): Buffer {
    return (this.hashes.get(name) as Hash).copy().digest();
  }

  /** Once for each claim. */
  confirms(claim: Claim): boolean {
    const verifier = this.direct.get(claim);
    if (!verifier) return claim.contentDigest?.equals(this.digest(claim.digestAlgorithm)) === true;
    // Anyone can strip the attributes from a signature, and offer them as the content.
    if (this.start[0] === 0x31 && this.start.includes(MESSAGE_DIGEST)) return false;
    const padding = claim.isPss ? constants.RSA_PKCS1_PSS_PADDING : undefined;
    try {
      return verifier.verify({ key: claim.certificate.publicKey, padding }, claim.signature);
    } catch {
      return false;
    }
  }

  private want(name: string): void {
    if (!this.hashes.has(name)) this.hashes.set(name, createHash(name));
  }
}
