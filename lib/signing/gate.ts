// Stands between a container and the decoder, and lets through only the bytes that were signed.

import type { ByteSource } from '../engine/byte-source';
import type { Task } from '../engine/task';
import { FcrError } from '../errors';
import type { Input, Gate } from '../read/input';
import type { Named } from './encoded';
import { SigningError } from './errors';
import { confinedTo, findSets, type Parts } from './parts';
import { type Policy, Verification } from './policy';
import { steady } from './steady';

export type FindSignature = (firstPart: ByteSource, input: Input) => Task<Named | undefined>;

function isAltered(error: unknown): boolean {
  return error instanceof SigningError && error.reason === 'altered';
}

export function signatureGate(policy: Policy, findSignature: FindSignature): Gate {
  function* admit(parts: Parts, input: Input): ReturnType<Gate> {
    const { signal } = input.settings;
    const signature = yield* findSignature(parts[0], input);
    const verification = yield* Verification.begin(policy, input.entry.label, signature);
    const sources = yield* steady(parts, input.settings, input.maxHeldBytes, policy.hasCallbacks);
    const signers = yield* verification.finish(sources, signal);
    return { input: confinedTo(sources, input), signers };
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
      [parts, next] = yield* findSets(input);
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
