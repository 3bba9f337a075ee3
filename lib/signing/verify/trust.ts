// The public functions that verify: `createTrust` and `verifySignature`. They check and parse the
// reader's options. policy.ts applies them, and gate.ts puts that check before a decode.

import type { X509Certificate } from 'node:crypto';
import { isDate } from 'node:util/types';
import { type Bytes, checkInteger, checkObject, wrongType, wrongValue } from '../../arguments';
import type { ByteSource } from '../../engine/byte-source';
import { ready, runAsync, type Task } from '../../engine/task';
import type { Gate, Input } from '../../read/input';
import { GATE, type Signer, type Trust } from '../../read/trust';
import { type Bundle, readBundle, readCrlBundle, wrongKindError } from '../certificates';
import type { LabelledBytes } from '../der-and-pem';
import { emitWarning, SigningError } from '../errors';
import { openssl, type TrustStore } from '../native';
import {
  checkCallback,
  checkContent,
  checkEncoded,
  checkEncodedList,
  checkOptionNames,
  checkVersion,
  type Encoded,
  INPUT_LABEL,
} from '../options';
import { signatureGate } from './gate';
import {
  checkSignatureSize,
  MAX_SIGNERS,
  readSignatureFile,
  type SignatureFile,
  signaturePath,
} from './signature';
import { type TrustPolicy, Verification } from './verification';

/** Whom to trust, and on what terms. Each file may hold several certificates or CRLs. */
export interface TrustOptions {
  /**
   * The certificates to trust: root CAs, other CAs, or the signers' own. A CRL among them refuses
   * the certificates that it lists.
   */
  anchors: Encoded | Encoded[];
  /**
   * CRLs, which refuse the certificates that they list. If this is given, even as an empty array,
   * each certificate below the anchor also needs a current CRL, from here or from the signature.
   */
  crls?: Encoded | Encoded[];
  /** When certificates and CRLs must be valid. By default, the time of each check. */
  at?: Date;
  /** The oldest update to accept. A signer that states no version then does not count. */
  minVersion?: number;
  /** How many different trusted keys must have signed, from 1 to 64. By default, 1. */
  minSigners?: number;
  /**
   * Has the last word on each signer that passed every other check, such as by asking an OCSP
   * responder. Return `true` to accept the signer. Return `false`, or throw, to refuse it as
   * `untrusted`. `decodeSync` throws a `TypeError` if the answer is a promise.
   *
   * @param signer The signer, as the result will describe it.
   * @param chain The validated path: the signer's certificate first, and an anchor last.
   */
  approve?: (signer: Signer, chain: X509Certificate[]) => boolean | PromiseLike<boolean>;
  /**
   * Hears of what could not be used, such as a PEM block of an unknown type. By default, the
   * message goes to `process.emitWarning` with the code `NGTE_SIGNING`.
   */
  onWarning?: (message: string) => void;
}

/** The options with their files named, and what only the command sets. */
export interface TrustSettings extends Omit<TrustOptions, 'anchors' | 'crls'> {
  anchors: LabelledBytes[];
  crls: LabelledBytes[] | undefined;
  /** Takes the place of the file beside each container. */
  signature?: LabelledBytes;
  onSignatureFile?: (file: SignatureFile) => void;
}

const TRUST_OPTIONS = ['anchors', 'crls', 'at', 'minVersion', 'minSigners', 'approve', 'onWarning'];

function checkTime(at: unknown): Date | undefined {
  if (at === undefined) return undefined;
  if (!isDate(at)) throw wrongType('at', 'a Date', at);
  const year = at.getUTCFullYear();
  if (year >= 1 && year <= 9999) return new Date(at);
  throw wrongValue('at', 'a date in the years 1 to 9999', String(at));
}

// A copy, so that a caller who reuses the memory cannot change it under a job.
function checkSignatureArgument(value: unknown): LabelledBytes | undefined {
  if (value === undefined || value === null) return undefined;
  const { bytes } = checkEncoded('signature', value);
  checkSignatureSize('the signature', bytes.length);
  return { label: 'the signature', bytes: Buffer.from(bytes) };
}

function parseFiles({ anchors, crls }: TrustSettings, warn: TrustPolicy['onWarning']): TrustStore {
  const warnOfSkipped = ({ label }: LabelledBytes, bundle: Bundle): Bundle => {
    for (const type of bundle.skipped) warn(`${label}: skipped a PEM block of the type ${type}`);
    return bundle;
  };
  const trusted = anchors.map((file) => warnOfSkipped(file, readBundle(file, 'a certificate')));
  const certificates = trusted.flatMap((bundle) => bundle.certificates);
  if (anchors[0] && certificates.length === 0)
    throw wrongKindError(anchors[0], 'a certificate', 'only CRLs');
  const given = (crls ?? []).map((file) => warnOfSkipped(file, readCrlBundle(file)));
  const allCrls = [...trusted, ...given].flatMap((bundle) => bundle.crls);
  return openssl.createTrustStore(certificates, allCrls, crls !== undefined);
}

/** What `createTrust` returns. */
export class PreparedTrust implements Trust {
  readonly policy: TrustPolicy;

  constructor(private readonly settings: TrustSettings) {
    const { at, minVersion, minSigners = 1, approve } = settings;
    const onWarning = checkCallback('onWarning', settings.onWarning) ?? emitWarning;
    this.policy = {
      at: checkTime(at),
      minVersion: checkVersion('minVersion', minVersion),
      minSigners: checkInteger('minSigners', minSigners, 1, MAX_SIGNERS),
      approve: checkCallback('approve', approve),
      onWarning,
      hasCallbacks: approve !== undefined || onWarning !== emitWarning,
      store: parseFiles(settings, onWarning),
    };
    // Assigning `trust.minVersion` later would otherwise seem to work, and check nothing.
    Object.freeze(this);
  }

  [GATE](signature: unknown): Gate {
    const given = checkSignatureArgument(signature) ?? this.settings.signature;
    return signatureGate(this.policy, (first, input) =>
      given ? ready(given) : this.readBeside(first, input),
    );
  }

  private *readBeside({ path, label }: ByteSource, input: Input): Task<LabelledBytes | undefined> {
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
  const { anchors, crls, at, minVersion, minSigners, approve, onWarning } = checkObject(
    'options',
    options,
  );
  checkOptionNames(options, TRUST_OPTIONS);
  return new PreparedTrust({
    anchors: checkEncodedList('anchors', anchors),
    crls: crls === undefined ? undefined : checkEncodedList('crls', crls),
    at,
    minVersion,
    minSigners,
    approve,
    onWarning,
  });
}

/**
 * Parses anchors and CRLs once, for any number of calls that take `trust`. Make a new one when they
 * change.
 *
 * @param options Whom to trust, and on what terms.
 * @returns The value for the `trust` option of `decode`, `loadFile` and the others.
 * @throws {SigningError} `malformed`, if a certificate or a CRL cannot be read.
 * @throws {TypeError | RangeError} If an option is unknown, or has a bad type or value.
 * @example
 * const trust = createTrust({ anchors: await readFile('ca.pem'), minVersion: 7 });
 * const { data, signers } = await loadFile('charts.ngte', { trust });
 */
export function createTrust(options: TrustOptions): Trust {
  return prepare(options);
}

/**
 * Checks a detached CMS signature over any bytes.
 *
 * @param content What was signed, or its parts in order.
 * @param signature The signature, in DER or PEM.
 * @param trust The result of {@link createTrust}, or its options.
 * @returns The trusted signers, one for each key, with the highest version first.
 * @throws {SigningError} If the signature is refused. Its `reason` says why.
 * @throws {TypeError | RangeError} If an argument or option is unknown, or has a bad type or value.
 * @example
 * const [signer] = await verifySignature(content, signature, { anchors: await readFile('ca.pem') });
 * console.log(signer.subject);
 */
export function verifySignature(
  content: Bytes | Bytes[],
  signature: Encoded,
  trust: TrustOptions | Trust,
): Promise<Signer[]>;
export async function verifySignature(
  content: Bytes | Bytes[],
  signature: Encoded,
  trust: TrustOptions | Trust,
  misplaced?: unknown,
): Promise<Signer[]> {
  if (Object.keys(Object(misplaced) as object).some((name) => TRUST_OPTIONS.includes(name)))
    throw new TypeError(
      'verifySignature takes no fourth argument; give those options to createTrust',
    );
  const sources = checkContent('content', content);
  const given = checkSignatureArgument(signature);
  const { policy } = trust instanceof PreparedTrust ? trust : prepare(trust as TrustOptions);
  const verification = await runAsync(Verification.begin(policy, INPUT_LABEL, given));
  return runAsync(verification.finish(sources, undefined));
}
