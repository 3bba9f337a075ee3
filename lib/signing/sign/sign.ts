// The options that all signing shares, and `createSignature`, which makes a detached CMS signature
// (RFC 5652) over bytes in memory. signatory.ts does the work.

import type { X509Certificate } from 'node:crypto';
import { type Bytes, checkBoolean, checkKey, checkObject, wrongType } from '../../arguments';
import type { ByteSource } from '../../engine/byte-source';
import { runAsync, type Task } from '../../engine/task';
import { ContainerFile } from '../../files/container-file';
import { checkPath, type PathLike } from '../../files/paths';
import { withKeptFiles, type WritePolicy } from '../../files/staging';
import type { DecodeOptions, WithBytes } from '../../options';
import { decodeSettings, type Gate, type Input } from '../../read/input';
import { GATE, type Trust } from '../../read/trust';
import { type Digest, SIGNING_DIGESTS } from '../algorithms';
import type { LabelledBytes } from '../der-and-pem';
import { emitWarning, SigningError } from '../errors';
import { openSigningKey, type SigningKeyOptions, withKeys } from '../keys/open';
import {
  checkContent,
  checkEncoded,
  checkEncodedList,
  checkVersion,
  type Encoded,
} from '../options';
import { snapshotParts } from '../read-content';
import { findPartSets, restrictInput } from '../verify/gate';
import { readSignatureFile, readSignerInfos, signaturePath } from '../verify/signature';
import {
  type OutputOptions,
  outputSettings,
  writerOf,
  writeToFile,
  type Written,
  writtenResult,
} from '../write-output';
import {
  type HashedContent,
  type NewSignature,
  SignatureMaker,
  type SignerSettings,
} from './signature-maker';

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
  /** The update's version, so that a reader's `minVersion` can refuse older ones. None by default. */
  version?: number;
  /** The hash function. By default `sha256`, or the digest that matches a larger curve. */
  digest?: Digest;
  /**
   * Receives each warning, such as that a certificate has expired. If it throws, signing
   * fails. By default, the message goes to `process.emitWarning` with the code `NGTE_SIGNING`.
   */
  onWarning?: (message: string) => void;
}

/** Options of {@link createSignature}. */
export interface SignOptions extends SignerOptions {
  /** A signature over the same content, whose signers are kept. By default, a new one is made. */
  appendTo?: Encoded;
}

/** Checks the options, apart from the key, and fills in their defaults. */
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

/**
 * Makes a detached CMS signature over any bytes. To sign a container on disk, use `signFile`.
 *
 * @param content The bytes, or the parts of a split set in order.
 * @param options The key, its certificates, and what to state.
 * @returns The signature, in DER.
 * @throws `SigningError` if the key or a certificate cannot be used, if `appendTo` is for other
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
  const sources = checkContent('content', content);
  const settings = signerSettings(options);
  if ('trust' in options && options.trust !== undefined)
    settings.onWarning(
      'createSignature does not use trust; give anchors to check the new signature',
    );
  const { appendTo } = options;
  const earlier = appendTo === undefined ? undefined : checkEncoded('appendTo', appendTo);
  return withKeys(openSigningKey(options), async (key) => {
    const maker = new SignatureMaker(key, settings);
    const draft = await runAsync(maker.draft(sources, earlier));
    return (await runAsync(maker.sign(draft))).der;
  });
}

/** Options of {@link signFile}. The container is decoded with the same options as elsewhere. */
export interface SignFileOptions<Path extends PathLike = PathLike>
  extends
    SignerOptions,
    OutputOptions<Path>,
    WithBytes<Omit<DecodeOptions, 'into' | 'trust' | 'signature'>> {
  /**
   * Keep the signers of the existing signature, which must be over the same content. That is the
   * one at `outPath` or, if there is none, the one beside the container. False by default.
   */
  append?: boolean;
}

/** Where one container's signature goes. */
export interface SignatureTarget {
  /** Gives the signature's path. `firstPart` is undefined for standard input. */
  pathFor(firstPart: string | undefined): string;
  append: boolean;
  policy: WritePolicy;
  signal?: AbortSignal;
}

/**
 * Signs one container at a time. It takes the place of `trust` when the container is opened, so that
 * it hashes the same snapshot of the parts as the decoder then reads.
 */
export class ContainerSigner implements Trust {
  // `sign` sets the target, and starts the decoder. That calls the gate, which sets `hashed`.
  private target!: SignatureTarget;
  private hashed!: { path: string; draft: HashedContent; extendsOutput: boolean; warning?: string };

  constructor(private readonly maker: SignatureMaker) {}

  [GATE](): Gate {
    return (input) => this.hash(input);
  }

  /** Checks the container and writes its signature. It must have been opened with this gate. */
  *sign(
    container: ContainerFile,
    target: SignatureTarget,
  ): Task<{ path: string; certificate: X509Certificate }> {
    this.target = target;
    yield* container.verify();
    const { path, draft, extendsOutput, warning } = this.hashed;
    const { maker } = this;
    const policy = {
      overwrite: target.policy.overwrite || extendsOutput,
      keep: withKeptFiles(target.policy.keep, container.identities(), 'the container itself'),
    };
    let signature!: NewSignature;
    yield* writeToFile(path, policy, target.signal, function* (output) {
      signature = yield* maker.sign(draft);
      if (warning) maker.settings.onWarning(warning);
      yield* writerOf(signature.der)(output);
    });
    return { path, certificate: signature.certificate };
  }

  private *hash(input: Input): ReturnType<Gate> {
    const [parts] = yield* findPartSets(input);
    const path = this.target.pathFor(parts[0].path);
    const found = this.target.append ? yield* findEarlier(path, parts[0]) : {};
    const sources = yield* snapshotParts(parts, input.settings);
    const draft = yield* this.maker.draft(sources, found.file, input.settings.signal);
    const extendsOutput = found.isOutput === true && draft.earlier !== undefined;
    this.hashed = { path, draft, extendsOutput, warning: found.warning };
    return { input: restrictInput(sources, input), signers: [] };
  }
}

/** Finds the signature to append to: the output itself, or else the one beside the container. */
function* findEarlier(
  outPath: string,
  firstPart: ByteSource,
): Task<{ file?: LabelledBytes; isOutput?: boolean; warning?: string }> {
  const output = yield* readSignatureFile(outPath);
  const besidePath = firstPart.path === undefined ? outPath : signaturePath(firstPart.path);
  const beside = besidePath === outPath ? undefined : yield* readSignatureFile(besidePath);
  if (!output?.bytes.length) {
    if (beside?.bytes.length) return { file: beside };
    return {
      warning: `${firstPart.label}: it has no signature to append to, so this is the first`,
    };
  }
  const warning =
    beside && !(yield* hasAllSigners(output, beside))
      ? `the signer is added to ${output.label}, which lacks signers that ${beside.label} has`
      : undefined;
  return { file: output, isOutput: true, warning };
}

/** Whether `file` has every signer of `other`. A damaged `other` counts as having no signers. */
function* hasAllSigners(file: LabelledBytes, other: LabelledBytes): Task<boolean> {
  const kept = new Set(
    (yield* readSignerInfos(file)).map((signerInfo) => signerInfo?.certificate.fingerprint256),
  );
  try {
    return (yield* readSignerInfos(other)).every((signerInfo) =>
      kept.has(signerInfo?.certificate.fingerprint256),
    );
  } catch (error) {
    if (error instanceof SigningError) return true;
    throw error;
  }
}

/**
 * Decodes a container to check it, and writes a detached CMS signature over all its parts.
 *
 * @param path The container, or any part of a split set.
 * @param options The key, its certificates, and what to state. The signature goes to `outPath`, by
 * default the first part's path plus `.p7s`.
 * @returns The signature's path.
 * @throws `FcrError` if the container does not decode, or if the output exists and neither
 * `overwrite` nor `append` is set. {@link SigningError} as `createSignature` does.
 * @example
 * await signFile('charts.ngte', {
 *   key: await readFile('signer.key'),
 *   cert: await readFile('signer.pem'),
 *   anchors: await readFile('ca.pem'),
 * });
 */
export async function signFile<Path extends PathLike>(
  path: Path,
  options: SignFileOptions<Path>,
): Promise<Written<Path>> {
  const entry = checkPath('path', path);
  const settings = signerSettings(options);
  // These two are signFile's own options, which decoding would take for misplaced ones.
  const others = { ...options, anchors: undefined, crls: undefined };
  const decoding = { ...decodeSettings(others), into: undefined };
  if (decoding.gate)
    throw new TypeError(
      'signFile cannot enforce trust; call verifyFile first, or give anchors to check the new signature',
    );
  const { outPath, policy } = outputSettings(options);
  const target: SignatureTarget = {
    pathFor: (first) => outPath || signaturePath(first ?? entry),
    append: checkBoolean('append', options.append ?? false),
    policy,
    signal: decoding.signal,
  };
  return withKeys(openSigningKey(options), async (key) => {
    const signer = new ContainerSigner(new SignatureMaker(key, settings));
    const container = new ContainerFile(entry, { ...decoding, gate: signer[GATE]() });
    return writtenResult((await runAsync(signer.sign(container, target))).path);
  });
}
