// Signs a container on disk: the very bytes that have just been decoded and passed their CRC.

import { checkBoolean } from '../arguments';
import { runAsync, type Task } from '../engine/task';
import { ContainerFile } from '../files/container-file';
import { checkPath, type PathLike } from '../files/paths';
import { alsoKeeping, type WritePolicy } from '../files/target';
import { type DecodeOptions, decodeSettings, type WithBytes } from '../options';
import type { Input } from '../read/search';
import { GATE, type Gate, type Trust } from '../read/trust';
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
import { type Draft, Signatory, type SignerOptions, signerSettings } from './sign';
import { readSignatureFile, signaturePath } from './signature-file';
import { steady } from './steady';

/** Options of {@link signFile}. The container is decoded with the same options as elsewhere. */
export interface SignFileOptions<Path extends PathLike = PathLike>
  extends
    SignerOptions,
    OutputOptions<Path>,
    WithBytes<Omit<DecodeOptions, 'into' | 'trust' | 'signature'>> {
  /** Keep the signers of an existing signature, which must be over the same content. */
  append?: boolean;
}

export interface SignatureTarget {
  /** Standard input has no path. */
  pathFor(firstPart: string | undefined): string;
  append: boolean;
  policy: WritePolicy;
  signal?: AbortSignal;
}

/** Takes the place of `trust` when a container is opened, and signs one container at a time. */
export class ContainerSigner implements Trust {
  private target!: SignatureTarget;
  private hashed!: { path: string; draft: Draft };

  constructor(private readonly signatory: Signatory) {}

  [GATE](): Gate {
    return (input) => this.hash(input);
  }

  /** Returns the signature's path. */
  *sign(container: ContainerFile, target: SignatureTarget): Task<string> {
    this.target = target;
    yield* container.verify();
    const { path, draft } = this.hashed;
    const { signatory } = this;
    const policy = {
      overwrite: target.policy.overwrite || draft.earlier !== undefined,
      keep: alsoKeeping(target.policy.keep, container.identities(), 'the container itself'),
    };
    yield* toFile(path, policy, target.signal, function* (output) {
      yield* writingAll(yield* signatory.sign(draft))(output);
    });
    return path;
  }

  private *hash(input: Input): ReturnType<Gate> {
    const { signal } = input.settings;
    const [parts] = yield* findSets(input);
    const path = this.target.pathFor(parts[0].path);
    const earlier = this.target.append ? yield* readSignatureFile(path) : undefined;
    const sources = yield* steady(parts, input.settings);
    this.hashed = { path, draft: yield* this.signatory.draft(sources, earlier, signal) };
    return { input: confinedTo(sources, input), signers: [] };
  }
}

/**
 * Signs a container that verifies. Any part of a split set will do as the path. The signature goes
 * to the first part's path plus `.p7s`.
 */
export async function signFile<Path extends PathLike>(
  path: Path,
  options: SignFileOptions<Path>,
): Promise<Written<Path>> {
  const entry = checkPath('path', path);
  const settings = signerSettings(options);
  const decoding = { ...decodeSettings(options), into: undefined };
  if (decoding.gate) throw new TypeError('signFile cannot enforce trust; call verifyFile first');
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
    return written(await runAsync(signer.sign(container, target)));
  });
}
