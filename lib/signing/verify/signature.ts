// Reads a CMS signature from its file, lists its signers, and checks that they signed a given
// content. Whether they are trusted is decided in verification.ts.

import { constants, createHash, createVerify, type Hash, type X509Certificate } from 'node:crypto';
import type { ByteSource } from '../../engine/byte-source';
import { perform, type Task } from '../../engine/task';
import { FcrError } from '../../errors';
import { FileReader } from '../../files/file-source';
import type { Signer } from '../../read/trust';
import { describeCertificate, parseCertificate } from '../certificates';
import { derValues, type LabelledBytes } from '../der-and-pem';
import { malformedError, SigningError } from '../errors';
import { openssl, secondsOf, type SignerReport, type TrustStore } from '../native';
import { eachChunk } from '../read-content';

export const MAX_SIGNATURE_BYTES = 2 ** 20;
export const MAX_SIGNERS = 64;
const A_SIGNATURE = 'a CMS signature';

/** The DER of the type of the attribute `messageDigest`. */
const MESSAGE_DIGEST = Buffer.from('06092a864886f70d010904', 'hex');

/** One signer's entry in a signature (RFC 5652, section 5.3), not yet compared with the content. */
export interface SignerInfo extends Omit<SignerReport, 'certificate'> {
  certificate: X509Certificate;
}

/** Throws if a signature of this size is too large to be read. */
export function checkSignatureSize(label: string, size: number): void {
  if (size > MAX_SIGNATURE_BYTES)
    throw new SigningError('too-large', label, 'it is over 1 MiB, too large for a signature');
}

/** A signature that was read from disk. */
export interface SignatureFile extends LabelledBytes {
  /** Its device and inode, by which outputs are kept from replacing it. */
  identity: string;
}

/** Where a container's signature is by default. */
export function signaturePath(firstPart: string): string {
  return `${firstPart}.p7s`;
}

/** Reads a signature. Returns undefined if there is no such file, and throws if it is too large. */
export function* readSignatureFile(path: string): Task<SignatureFile | undefined> {
  try {
    return yield* FileReader.use(function* (reader) {
      const file = yield* reader.open(path);
      checkSignatureSize(file.label, file.size);
      const bytes = Buffer.from(yield* file.read(0, file.size));
      return { label: file.label, bytes, identity: file.identity };
    });
  } catch (error) {
    if (error instanceof FcrError && error.code === 'FCR_ERR_NOFILE') return undefined;
    throw error;
  }
}

/** The DER of each signature in a file. An empty file has none. */
export function signaturesIn(file: LabelledBytes): Buffer[] {
  checkSignatureSize(file.label, file.bytes.length);
  if (/^MIME-Version:/i.test(file.bytes.toString('latin1', 0, 16))) {
    const problem = 'S/MIME is not supported; convert it with "openssl cms -cmsout -outform DER"';
    if (!file.bytes.includes('-----BEGIN '))
      throw new SigningError('unsupported', file.label, problem);
  }
  return file.bytes.length === 0 ? [] : derValues(file, A_SIGNATURE, ['CMS', 'PKCS7']);
}

/**
 * Reads each signer of each signature in a file. One whose certificate is missing is undefined.
 * With `trust`, a path to an anchor is searched for, as of the time `at`.
 */
export function* readSignerInfos(
  file: LabelledBytes,
  trust?: TrustStore,
  at = new Date(),
): Task<(SignerInfo | undefined)[]> {
  const reports: SignerReport[] = [];
  try {
    for (const der of signaturesIn(file)) {
      const { signers, unsupportedContent } = yield* perform({
        sync: () => openssl.checkSignedData(der, trust, secondsOf(at)),
        async: () => openssl.checkSignedDataOnPool(der, trust, secondsOf(at)),
      });
      if (unsupportedContent !== undefined) {
        const problem = `it signs content of the type ${unsupportedContent}, which is not supported`;
        throw new SigningError('unsupported', file.label, problem);
      }
      if (reports.push(...signers) > MAX_SIGNERS)
        throw new SigningError('too-large', file.label, `it has over ${MAX_SIGNERS} signers`);
    }
    return reports.map(
      (report) =>
        report.certificate && { ...report, certificate: parseCertificate(report.certificate) },
    );
  } catch (cause) {
    throw malformedError(file.label, A_SIGNATURE, cause);
  }
}

/** Converts to the public description of a signer. */
export function toSigner({ certificate, digestAlgorithm, signedAt, version }: SignerInfo): Signer {
  return {
    ...describeCertificate(certificate),
    digest: digestAlgorithm,
    ...(signedAt !== undefined && { signedAt: new Date(signedAt * 1000) }),
    ...(version !== undefined && { version }),
  };
}

/** Checks that signers signed a given content. It takes one pass, with one hash for each digest in use. */
export class ContentCheck {
  private readonly hashes = new Map<string, Hash>();
  /** For the signers without attributes, whose signatures are over the content itself. */
  private readonly direct = new Map<SignerInfo, ReturnType<typeof createVerify>>();
  /** The start of the content, which is kept only if there are such signers. */
  private contentStart = Buffer.alloc(0);

  /** `alsoDigest` is one more digest to compute, for a new signer. */
  constructor(signerInfos: SignerInfo[], alsoDigest?: string) {
    for (const signerInfo of signerInfos) {
      if (signerInfo.hasAttributes) this.addHash(signerInfo.digestAlgorithm);
      else this.direct.set(signerInfo, createVerify(signerInfo.digestAlgorithm));
    }
    if (alsoDigest) this.addHash(alsoDigest);
  }

  /** Hashes the content. Call it once, before the other methods. */
  read(content: ByteSource[], signal: AbortSignal | undefined): Task<void> {
    const readers = [...this.hashes.values(), ...this.direct.values()];
    return eachChunk(content, signal, (chunk) => {
      for (const reader of readers) reader.update(chunk);
      if (this.direct.size > 0 && this.contentStart.length < MAX_SIGNATURE_BYTES)
        this.contentStart = Buffer.concat([this.contentStart, chunk]);
      return undefined;
    });
  }

  /** The hash of the content, by one of the digests that the constructor was given. */
  digest(name: string): Buffer {
    return (this.hashes.get(name) as Hash).copy().digest();
  }

  /** Whether the signer signed this content. It may be asked only once for each signer. */
  confirms(signerInfo: SignerInfo): boolean {
    const verifier = this.direct.get(signerInfo);
    if (!verifier)
      return signerInfo.contentDigest?.equals(this.digest(signerInfo.digestAlgorithm)) === true;
    // Anyone can remove the signed attributes from a signature, and offer their DER as the content:
    // the signature is valid for those bytes. So content that looks like such a SET is refused.
    if (this.contentStart[0] === 0x31 && this.contentStart.includes(MESSAGE_DIGEST)) return false;
    const padding = signerInfo.isPss ? constants.RSA_PKCS1_PSS_PADDING : undefined;
    try {
      return verifier.verify(
        { key: signerInfo.certificate.publicKey, padding },
        signerInfo.signature,
      );
    } catch {
      return false;
    }
  }

  private addHash(name: string): void {
    if (!this.hashes.has(name)) this.hashes.set(name, createHash(name));
  }
}
