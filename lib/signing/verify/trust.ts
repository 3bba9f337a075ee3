// The public functions that verify: `createTrust` and `verifySignature`. A decode with `trust` goes
// this way:
//
// 1. `createTrust` checks its options, and has the addon parse the anchors and CRLs once.
// 2. read/input.ts asks the result for a gate. `Search.run`, in read/decode-container.ts, runs the
//    gate before it decodes anything.
// 3. gate.ts finds the container's parts and its signature, and starts a `Verification`.
// 4. signature.ts hands the signature to native/signing/signed_data.cc, which reports on each signer.
//    There, path_finder.cc searches for a path to an anchor, path.cc has OpenSSL validate it, and
//    revocation.cc reads the CRLs.
// 5. verification.ts drops the signers that fail, has signature.ts hash the parts, and applies
//    `minVersion`, `approve` and `minSigners`.
// 6. The decoder reads a snapshot of the parts that were hashed (../read-content.ts).
//
// `verifySignature` takes steps 1, 4 and 5, over any bytes.

import type { X509Certificate } from 'node:crypto';
import { isDate } from 'node:util/types';
import { type Bytes, checkInteger, checkObject, wrongType, wrongValue } from '../../arguments';
import type { ByteSource } from '../../engine/byte-source';
import { ready, runAsync, type Task } from '../../engine/task';
import type { Gate, Input } from '../../read/input';
import { GATE, type Signer, type Trust } from '../../read/trust';
import { readBundle, readCrls, wrongKindError } from '../certificates';
import type { LabelledBytes } from '../der-and-pem';
import { emitWarning, SigningError, type Warn } from '../errors';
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

/**
 * The options of `createTrust`: whom to trust, and on what terms. Each file may hold several
 * certificates or CRLs.
 */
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
   * Decides on each signer that passed every other check, such as by asking an OCSP
   * responder. Return `true` to accept the signer. Return `false`, or throw, to refuse it as
   * `untrusted`. `decodeSync` throws a `TypeError` if the answer is a promise.
   *
   * @param signer The signer, as the result will describe it.
   * @param chain The validated path: the signer's certificate first, and an anchor last.
   */
  approve?: (signer: Signer, chain: X509Certificate[]) => boolean | PromiseLike<boolean>;
  /**
   * Receives each warning, such as of a PEM block of an unknown type. By default, the
   * message goes to `process.emitWarning` with the code `NGTE_SIGNING`.
   */
  onWarning?: (message: string) => void;
}

/** `TrustOptions` with a label for each file, and two more settings that only the command uses. */
interface TrustSettings extends Omit<TrustOptions, 'anchors' | 'crls'> {
  anchors: LabelledBytes[];
  crls: LabelledBytes[] | undefined;
  /** The signature to use, in place of the file beside each container. */
  signature?: LabelledBytes;
  /** Is told of each signature that is read from disk, so that no output replaces it. */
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

/** Returns a copy, so that a caller who reuses the memory cannot change it during the check. */
function checkSignatureArgument(value: unknown): LabelledBytes | undefined {
  if (value === undefined || value === null) return undefined;
  const { bytes } = checkEncoded('signature', value);
  checkSignatureSize('the signature', bytes.length);
  return { label: 'the signature', bytes: Buffer.from(bytes) };
}

/** Parses the files of anchors and CRLs. A CRL among the anchors is enforced like any other. */
function readTrustStore({ anchors, crls }: TrustSettings, warn: Warn): TrustStore {
  const bundles = anchors.map((file) => readBundle(file, 'a certificate', warn));
  const certificates = bundles.flatMap((bundle) => bundle.certificates);
  if (anchors[0] && certificates.length === 0)
    throw wrongKindError(anchors[0], 'a certificate', 'only CRLs');
  const allCrls = [
    ...bundles.flatMap((bundle) => bundle.crls),
    ...(crls ?? []).flatMap((file) => readCrls(file, warn, certificates)),
  ];
  return openssl.createTrustStore(certificates, allCrls, crls !== undefined);
}

/** What `createTrust` returns. Callers see it only as the opaque type `Trust`. */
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
      store: readTrustStore(settings, onWarning),
    };
    // Assigning `trust.minVersion` later would otherwise seem to work, and check nothing.
    Object.freeze(this);
  }

  /** Makes the gate for one decode. `signature` is that call's option, not yet checked. */
  [GATE](signature: unknown): Gate {
    const given = checkSignatureArgument(signature) ?? this.settings.signature;
    return signatureGate(this.policy, (first, input) =>
      given ? ready(given) : this.readSignatureBeside(first, input),
    );
  }

  private *readSignatureBeside(
    { path, label }: ByteSource,
    input: Input,
  ): Task<LabelledBytes | undefined> {
    if (path === undefined) return undefined;
    const file = yield* readSignatureFile(signaturePath(path));
    if (!file)
      throw new SigningError('unsigned', label, `it is unsigned: there is no ${label}.p7s`);
    this.settings.onSignatureFile?.(file);
    input.onSignatureFile?.(file.identity);
    return file;
  }
}

function trustFromOptions(options: TrustOptions): PreparedTrust {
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
  return trustFromOptions(options);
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
  const { policy } =
    trust instanceof PreparedTrust ? trust : trustFromOptions(trust as TrustOptions);
  const verification = await runAsync(Verification.begin(policy, INPUT_LABEL, given));
  return runAsync(verification.finish(sources, undefined));
}
