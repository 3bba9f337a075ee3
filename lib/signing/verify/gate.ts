// The gate is the step of a decode that checks the signature (see `Gate` in read/input.ts). A signature
// covers whole parts, so the gate first finds all the parts, then verifies them, and then lets the
// decoder read those bytes and no others.

import type { ByteSource } from '../../engine/byte-source';
import { ready, type Task } from '../../engine/task';
import { FcrError } from '../../errors';
import type { Gate, Input } from '../../read/input';
import { PartCollector } from '../../read/part-collector';
import { rankHeaders, readHead } from '../../read/read-header';
import type { LabelledBytes } from '../der-and-pem';
import { SigningError } from '../errors';
import { snapshotParts } from '../read-content';
import { type TrustPolicy, Verification } from './verification';

/** The parts of a container, in order. There is only one unless it is split. */
type Parts = [first: ByteSource, ...others: ByteSource[]];

/** Gives another choice of parts, if several files claim to be the same part, or else undefined. */
type NextSet = () => Task<Parts | undefined>;

/**
 * Finds all the parts of the container that `entry` is a part of. Returns the likeliest choice, and
 * a function that gives the others. Throws if `entry` has no header, or if parts are missing.
 */
export function* findPartSets({ entry, findParts, settings }: Input): Task<[Parts, NextSet]> {
  const headers = rankHeaders(yield* readHead(entry), settings.pins);
  let whyIncomplete: FcrError | undefined;
  for (const header of headers) {
    if (header.totalParts === 1) return [[entry], () => ready(undefined)];
    const finder = findParts({ source: entry, header });
    const next: NextSet = function* () {
      return (yield* finder.nextSet())?.map(({ source }) => source) as Parts | undefined;
    };
    const parts = yield* next();
    if (parts) return [parts, next];
    whyIncomplete ??= finder.whyIncomplete();
  }
  throw whyIncomplete ?? new FcrError('FCR_ERR_FILEPARTMISS', `${entry.label}: parts are missing`);
}

/**
 * Returns an input for the decoder that has only `sources` as its parts. The decoder reads their
 * headers again, since those that were read before the snapshot may since have changed.
 */
export function restrictInput(sources: ByteSource[], input: Input): Input {
  const [entry, ...others] = sources as Parts;
  return { ...input, entry, findParts: (part) => PartCollector.among(part, others) };
}

/** Gives the signature of the container that starts with `firstPart`, if it has one. */
type FindSignature = (firstPart: ByteSource, input: Input) => Task<LabelledBytes | undefined>;

function isAltered(error: unknown): boolean {
  return error instanceof SigningError && error.reason === 'altered';
}

/** Makes a gate that throws a `SigningError` unless the signature meets `policy`. */
export function signatureGate(policy: TrustPolicy, findSignature: FindSignature): Gate {
  function* verifyParts(parts: Parts, input: Input): ReturnType<Gate> {
    const { signal } = input.settings;
    const signature = yield* findSignature(parts[0], input);
    const verification = yield* Verification.begin(policy, input.entry.label, signature);
    const sources = yield* snapshotParts(
      parts,
      input.settings,
      input.maxHeldBytes,
      policy.hasCallbacks,
    );
    const signers = yield* verification.finish(sources, signal);
    return { input: restrictInput(sources, input), signers };
  }

  /**
   * Returns the error to report for a container whose header cannot be read. If a trusted signature
   * shows that the file was altered, that is the more useful one.
   */
  function* explainHeaderError(error: unknown, input: Input): Task<unknown> {
    const isOfHeader =
      error instanceof FcrError &&
      !['FCR_ERR_FILEPARTMISS', 'FCR_ERR_FILEOPEN', 'FCR_ERR_NOFILE'].includes(error.code);
    try {
      if (isOfHeader) yield* verifyParts([input.entry], input);
    } catch (refusal) {
      if (isAltered(refusal)) return refusal;
    }
    return error;
  }

  return function* (input) {
    let parts, next;
    try {
      [parts, next] = yield* findPartSets(input);
    } catch (error) {
      throw yield* explainHeaderError(error, input);
    }
    for (;;) {
      try {
        return yield* verifyParts(parts, input);
      } catch (error) {
        // A damaged copy of a part may lie beside a good one.
        parts = isAltered(error) ? yield* next() : undefined;
        if (!parts) throw error;
      }
    }
  };
}
