// Signs a container on disk. The container is decoded first, and the signature covers the very bytes
// that passed that check, even if the file changes meanwhile.

import type { X509Certificate } from 'node:crypto';
import { checkBoolean } from '../arguments';
import type { ByteSource } from '../engine/byte-source';
import { runAsync, type Task } from '../engine/task';
import { ContainerFile } from '../files/container-file';
import { checkPath, type PathLike } from '../files/paths';
import { withKeptFiles, type WritePolicy } from '../files/staging';
import type { DecodeOptions, WithBytes } from '../options';
import { decodeSettings, type Input, type Gate } from '../read/input';
import { GATE, type Trust } from '../read/trust';
import type { Named } from './encoded';
import { SigningError } from './errors';
import { openSigningKey, using } from './keys/open';
import {
  type OutputOptions,
  outputSettings,
  toFile,
  writingAll,
  written,
  type Written,
} from './output-file';
import { confinedTo, findSets } from './parts';
import { type SignerOptions, signerSettings } from './sign';
import { type Draft, type NewSignature, Signatory } from './signatory';
import { claimsIn, readSignatureFile, signaturePath } from './signature';
import { steady } from './steady';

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

/**
 * Where one container's signature goes.
 *
 * @internal
 */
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
 *
 * @internal
 */
export class ContainerSigner implements Trust {
  // `sign` sets the target, and starts the decoder. That calls the gate, which sets `hashed`.
  private target!: SignatureTarget;
  private hashed!: { path: string; draft: Draft; extendsOutput: boolean; warning?: string };

  constructor(private readonly signatory: Signatory) {}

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
    const { signatory } = this;
    const policy = {
      overwrite: target.policy.overwrite || extendsOutput,
      keep: withKeptFiles(target.policy.keep, container.identities(), 'the container itself'),
    };
    let signature!: NewSignature;
    yield* toFile(path, policy, target.signal, function* (output) {
      signature = yield* signatory.sign(draft);
      if (warning) signatory.settings.onWarning(warning);
      yield* writingAll(signature.der)(output);
    });
    return { path, certificate: signature.certificate };
  }

  private *hash(input: Input): ReturnType<Gate> {
    const [parts] = yield* findSets(input);
    const path = this.target.pathFor(parts[0].path);
    const found = this.target.append ? yield* findEarlier(path, parts[0]) : {};
    const sources = yield* steady(parts, input.settings);
    const draft = yield* this.signatory.draft(sources, found.file, input.settings.signal);
    const extendsOutput = found.isOutput === true && draft.earlier !== undefined;
    this.hashed = { path, draft, extendsOutput, warning: found.warning };
    return { input: confinedTo(sources, input), signers: [] };
  }
}

/** Finds the signature to append to: the output itself, or else the one beside the container. */
function* findEarlier(
  outPath: string,
  firstPart: ByteSource,
): Task<{ file?: Named; isOutput?: boolean; warning?: string }> {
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
function* hasAllSigners(file: Named, other: Named): Task<boolean> {
  const kept = new Set((yield* claimsIn(file)).map((claim) => claim?.certificate.fingerprint256));
  try {
    return (yield* claimsIn(other)).every((claim) => kept.has(claim?.certificate.fingerprint256));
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
  return using(openSigningKey(options), async (key) => {
    const signer = new ContainerSigner(new Signatory(key, settings));
    const container = new ContainerFile(entry, { ...decoding, gate: signer[GATE]() });
    return written((await runAsync(signer.sign(container, target))).path);
  });
}
