// A signature covers whole parts, so they have to be found before anything is decoded.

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

export type Parts = [first: ByteSource, ...others: ByteSource[]];

/** Offers the sets that the entry could belong to, each in order. */
export type NextSet = () => Task<Parts | undefined>;

/** Throws if the entry has no header, or parts are missing. */
export function* findPartSets({ entry, findParts, settings }: Input): Task<[Parts, NextSet]> {
  const headers = rankHeaders(yield* readHead(entry), settings.pins);
  let shortfall: FcrError | undefined;
  for (const header of headers) {
    if (header.totalParts === 1) return [[entry], () => ready(undefined)];
    const finder = findParts({ source: entry, header });
    const next: NextSet = function* () {
      return (yield* finder.nextSet())?.map(({ source }) => source) as Parts | undefined;
    };
    const parts = yield* next();
    if (parts) return [parts, next];
    shortfall ??= finder.whyIncomplete();
  }
  throw shortfall ?? new FcrError('FCR_ERR_FILEPARTMISS', `${entry.label}: parts are missing`);
}

/** An input of these sources and no others. Every header is read from them afresh. */
export function restrictInput(sources: ByteSource[], input: Input): Input {
  const [entry, ...others] = sources as Parts;
  return { ...input, entry, findParts: (part) => PartCollector.among(part, others) };
}

export type FindSignature = (
  firstPart: ByteSource,
  input: Input,
) => Task<LabelledBytes | undefined>;

function isAltered(error: unknown): boolean {
  return error instanceof SigningError && error.reason === 'altered';
}

export function signatureGate(policy: TrustPolicy, findSignature: FindSignature): Gate {
  function* admit(parts: Parts, input: Input): ReturnType<Gate> {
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

  /** A header that no longer reads is better explained by the signature, if that can tell. */
  function* explain(error: unknown, input: Input): Task<unknown> {
    const isOfHeader =
      error instanceof FcrError &&
      !['FCR_ERR_FILEPARTMISS', 'FCR_ERR_FILEOPEN', 'FCR_ERR_NOFILE'].includes(error.code);
    try {
      if (isOfHeader) yield* admit([input.entry], input);
    } catch (verdict) {
      if (isAltered(verdict)) return verdict;
    }
    return error;
  }

  return function* (input) {
    let parts, next;
    try {
      [parts, next] = yield* findPartSets(input);
    } catch (error) {
      throw yield* explain(error, input);
    }
    for (;;) {
      try {
        return yield* admit(parts, input);
      } catch (error) {
        // A damaged copy of a part may lie beside a good one.
        parts = isAltered(error) ? yield* next() : undefined;
        if (!parts) throw error;
      }
    }
  };
}
