// What the decoder is given: where the container's bytes are, and the caller's options, checked and
// completed. Buffers, files and short streams all take this shape.

import { checkBytes, checkInteger } from '../arguments';
import type { ByteSource } from '../engine/byte-source';
import type { Task } from '../engine/task';
import type { FcrError } from '../errors';
import { MAX_UINT32 } from '../format/constants';
import { checkDialect, type Pins } from '../format/dialect';
import type { Header } from '../format/header';
import {
  checkOutputLimit,
  type DecodeOptions,
  type JobSettings,
  jobSettings,
  type WithBytes,
} from '../options';
import { checkTrust, GATE, type Signer } from './trust';

/** One file of a container, with its header as read in one layout. */
export interface Part {
  source: ByteSource;
  header: Header;
}

/** Looks for the other parts of a split set. */
export interface PartFinder {
  /** A complete set, in order. Each further call offers another, until there is none. */
  nextSet(): Task<Part[] | undefined>;
  /** Why no set, or no better one, could be offered. */
  whyIncomplete(): FcrError | undefined;
}

export interface Input {
  /** The part that the caller named. It need not be the first. */
  entry: ByteSource;
  findParts: (entry: Part) => PartFinder;
  settings: DecodeSettings;
  /** How much of a signed container may be held in memory, to save reading it twice. */
  maxHeldBytes?: number;
  /** Is told the identity of a signature file that is read along with the container. */
  onSignatureFile?: (identity: string) => void;
}

/**
 * Checks a container's signature before any of its body is decoded, and throws unless it is trusted.
 * The decoder then reads only the `input` that is returned, which holds the very bytes that passed.
 */
export type Gate = (input: Input) => Task<{ input: Input; signers: Signer[] }>;

/** What lib/signing puts behind the public type `Trust`. */
interface GateMaker {
  [GATE](signature: unknown): Gate;
}

export interface DecodeSettings extends JobSettings {
  /** 0 accepts any. */
  fileType: number;
  pins: Pins;
  maxOutputBytes: number;
  into: Uint8Array | undefined;
  gate: Gate | undefined;
}

/** Checks the options. `defaultLimit` applies unless they have a `maxOutputBytes`. */
export function decodeSettings(
  options: WithBytes<DecodeOptions>,
  defaultLimit = MAX_UINT32,
): DecodeSettings {
  const { password, threads, signal, onProgress } = jobSettings(options);
  const { fileType = 0, dialect, maxOutputBytes, into, signature } = options;
  return {
    password,
    threads,
    signal,
    onProgress,
    fileType: checkInteger('fileType', fileType, 0, MAX_UINT32),
    pins: checkDialect(dialect),
    maxOutputBytes: Math.min(checkOutputLimit(maxOutputBytes, defaultLimit), MAX_UINT32),
    into: into === undefined ? undefined : checkBytes('into', into),
    gate: (checkTrust(options) as GateMaker | undefined)?.[GATE](signature),
  };
}
