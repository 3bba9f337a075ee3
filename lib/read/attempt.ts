// An attempt is one guess at how a container was written: a reading of its header, an arrangement of
// its parts, and a candidate for its bodies. Several may fail before one passes the CRC, so a failure
// is a value and is not thrown. If all fail, the one that got furthest names the cause.

import { failure, type FcrError } from '../errors';
import type { Candidate } from '../format/candidates';
import type { Header } from '../format/header';
import { type Arrangement, partsMissing } from './assemble-parts';
import type { Part } from './input';

export interface Attempt {
  /** What error messages call the container. */
  label: string;
  /** The header of the part that the caller named. */
  header: Header;
  /** In order. */
  parts: Part[];
  arrangement: Arrangement;
  candidate: Candidate;
}

/** How far an attempt got. */
export const FailureStage = {
  /** No body could be started. */
  noFit: 0,
  /** The first body starts well, but another part does not go with it. */
  foreignPart: 1,
  /** A body was decoded, and was damaged or failed its CRC. */
  decoded: 2,
  /** The original file is larger than the caller allows. */
  tooLarge: 3,
};

export class FailedAttempt {
  constructor(
    readonly stage: number,
    /** Undefined if there is nothing to say but that the guess was wrong. */
    readonly error?: FcrError,
  ) {}
}

export const NO_FIT = new FailedAttempt(FailureStage.noFit);

/** The failure to report of the two. On a tie it is the earlier, which was the likelier guess. */
export function furthest(earlier: FailedAttempt, later: FailedAttempt): FailedAttempt {
  return earlier.error && earlier.stage >= later.stage ? earlier : later;
}

/** The failure for a set in which the parts with these numbers are not the right ones. */
export function hasForeignParts(
  { label, header }: Pick<Attempt, 'label' | 'header'>,
  numbers: number[],
): FailedAttempt {
  const detail = '; what was found instead is damaged or belongs to another set';
  const error = partsMissing(label, numbers, header.totalParts, detail);
  return new FailedAttempt(FailureStage.foreignPart, error);
}

export function tooLarge(label: string, size: number, limit: number): FcrError {
  return failure('too-large', label, `it holds ${size} bytes, more than the limit of ${limit}`);
}
