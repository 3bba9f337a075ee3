// Makes detached CMS signatures (RFC 5652): `createSignature` over bytes in memory, and `signFile` over
// a container on disk. This file has their options and their input and output, and signature-maker.ts
// builds the signature itself.
//
// A container is decoded before it is signed. The signature covers the very bytes that passed that
// check, even if the file changes meanwhile.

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

/**
 * The options that `createSignature` and `signFile` share: who signs, and what they state.
 * Certificates and CRLs are file contents, never paths.
 */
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
function signerSettings(options: SignerOptions): SignerSettings {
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

/** Implements the public `createSignature`, which on-demand.ts documents. */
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
    const hashed = await runAsync(maker.hash(sources, earlier));
    return (await runAsync(maker.sign(hashed))).der;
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
interface SignatureTarget {
  /** Gives the signature's path. `firstPart` is undefined for standard input. */
  pathFor(firstPart: string | undefined): string;
  append: boolean;
  policy: WritePolicy;
  signal?: AbortSignal;
}

/**
 * Signs one container at a time. It is passed to the decoder as the `trust` option, whose gate
 * (verify/gate.ts) sees all the parts before they are decoded. Here the gate hashes them in place
 * of checking a signature, so the decoder checks exactly the bytes that are signed.
 */
export class ContainerSigner implements Trust {
  // `sign` sets `target` and starts the decoder. The decoder calls `hash`, which sets `hashed`.
  private target!: SignatureTarget;
  private hashed!: {
    path: string;
    content: HashedContent;
    extendsOutput: boolean;
    warning?: string;
  };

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
    const { path, content, extendsOutput, warning } = this.hashed;
    const { maker } = this;
    const policy = {
      overwrite: target.policy.overwrite || extendsOutput,
      keep: withKeptFiles(target.policy.keep, container.identities(), 'the container itself'),
    };
    let signature!: NewSignature;
    yield* writeToFile(path, policy, target.signal, function* (output) {
      signature = yield* maker.sign(content);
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
    const content = yield* this.maker.hash(sources, found.file, input.settings.signal);
    const extendsOutput = found.isOutput === true && content.earlier !== undefined;
    this.hashed = { path, content, extendsOutput, warning: found.warning };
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

/** Implements the public `signFile`, which on-demand.ts documents. */
export async function signFile<Path extends PathLike>(
  path: Path,
  options: SignFileOptions<Path>,
): Promise<Written<Path>> {
  const entry = checkPath('path', path);
  const settings = signerSettings(options);
  // Decoding warns of these two, which it takes for options that were meant for createTrust.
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
