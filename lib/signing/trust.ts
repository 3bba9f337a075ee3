import { isDate } from 'node:util/types';
import { type Bytes, checkInteger, checkObject, wrongType, wrongValue } from '../arguments';
import type { Source } from '../engine/source';
import { ready, runAsync, type Task } from '../engine/task';
import type { Input } from '../read/search';
import { GATE, type Gate, type Signer, type Trust } from '../read/trust';
import { readCertificates, readCrls } from './certificates';
import { INPUT_LABEL, sourcesOf } from './chunks';
import { checkEncoded, checkEncodedList, type Encoded, type Named } from './encoded';
import { SigningError } from './errors';
import { signatureGate } from './gate';
import { openssl } from './native';
import { checkOptionNames, checkVersion } from './options';
import { type Policy, Verification } from './policy';
import { checkSignatureSize, MAX_SIGNERS } from './signature';
import { readSignatureFile, type SignatureFile, signaturePath } from './signature-file';

/** Whom to trust, and on what terms. Each file may hold several certificates or CRLs. */
export interface TrustOptions {
  /** The certificates to trust: root CAs, other CAs, or the signers' own. */
  anchors: Encoded | Encoded[];
  /** If given, even empty, each certificate below the anchor needs a CRL, here or embedded. */
  crls?: Encoded | Encoded[];
  /** When certificates and CRLs must be valid. By default, the time of each check. */
  at?: Date;
  /** The oldest update to accept. A signer that states no version then does not count. */
  minVersion?: number;
  /** How many trusted keys must have signed; 1 by default. */
  minSigners?: number;
}

export interface TrustSettings extends Omit<TrustOptions, 'anchors' | 'crls'> {
  anchors: Named[];
  crls: Named[] | undefined;
  /** Takes the place of the file beside each container. */
  signature?: Named;
  onSignatureFile?: (file: SignatureFile) => void;
}

const TRUST_OPTIONS = ['anchors', 'crls', 'at', 'minVersion', 'minSigners'];

function checkTime(at: unknown): Date | undefined {
  if (at === undefined) return undefined;
  if (!isDate(at)) throw wrongType('at', 'a Date', at);
  const year = at.getUTCFullYear();
  if (year >= 1 && year <= 9999) return new Date(at);
  throw wrongValue('at', 'a date in the years 1 to 9999', String(at));
}

// A copy, so that a caller who reuses the memory cannot change it under a job.
function checkSignature(value: unknown): Named | undefined {
  if (value === undefined || value === null) return undefined;
  const { bytes } = checkEncoded('signature', value);
  checkSignatureSize('the signature', bytes.length);
  return { label: 'the signature', bytes: Buffer.from(bytes) };
}

export class PreparedTrust implements Trust {
  readonly policy: Policy;

  constructor(private readonly settings: TrustSettings) {
    const { anchors, crls, at, minVersion, minSigners = 1 } = settings;
    this.policy = {
      at: checkTime(at),
      minVersion: checkVersion('minVersion', minVersion),
      minSigners: checkInteger('minSigners', minSigners, 1, MAX_SIGNERS),
      handle: openssl.prepareTrust(
        anchors.flatMap(readCertificates).map(({ raw }) => raw),
        crls?.flatMap(readCrls),
      ),
    };
  }

  [GATE](signature: unknown): Gate {
    const given = checkSignature(signature) ?? this.settings.signature;
    return signatureGate(this.policy, (first, input) =>
      given ? ready(given) : this.readBeside(first, input),
    );
  }

  private *readBeside({ path, label }: Source, input: Input): Task<Named | undefined> {
    if (path === undefined) return undefined;
    const file = yield* readSignatureFile(signaturePath(path));
    if (!file)
      throw new SigningError('unsigned', label, `it is unsigned: there is no ${label}.p7s`);
    this.settings.onSignatureFile?.(file);
    input.onSignatureFile?.(file.identity);
    return file;
  }
}

function prepare(options: TrustOptions): PreparedTrust {
  const { anchors, crls, at, minVersion, minSigners } = checkObject('options', options);
  checkOptionNames(options, TRUST_OPTIONS);
  return new PreparedTrust({
    anchors: checkEncodedList('anchors', anchors),
    crls: crls === undefined ? undefined : checkEncodedList('crls', crls),
    at,
    minVersion,
    minSigners,
  });
}

/** Parses anchors and CRLs once, for any number of calls that take `trust`. */
export function createTrust(options: TrustOptions): Trust {
  return prepare(options);
}

/**
 * Checks a detached signature over some bytes, or over an array of parts in order. Resolves with
 * the trusted signers, or rejects with a {@link SigningError}.
 */
export async function verifySignature(
  content: Bytes | Bytes[],
  signature: Encoded,
  trust: TrustOptions | Trust,
): Promise<Signer[]> {
  const sources = sourcesOf('content', content);
  const given = checkSignature(signature);
  const { policy } = trust instanceof PreparedTrust ? trust : prepare(trust as TrustOptions);
  const verification = await runAsync(Verification.begin(policy, INPUT_LABEL, given));
  return runAsync(verification.finish(sources, undefined));
}
