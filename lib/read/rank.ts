// Which candidates fit the start of a body, likeliest first.

import { failure, type FcrError } from '../errors';
import { type Candidate, candidates } from '../format/candidates';
import { isCompressed, isEncrypted, Mode, SIZE_PREFIX_BYTES } from '../format/constants';
import { NO_PINS, RECIPES } from '../format/dialect';
import type { Header } from '../format/header';
import { addon, checked, type Format } from '../native';
import type { DecodeSettings } from '../options';

/** A probe reads this far into a body if it must, to get past a long gzip header. */
export const HEAD_BYTES = 4096;

/** Noise does not pass for deflate data as long as this. */
export const QUICK_DEPTH = 256;

/** Except in a stored block, where anything goes. This reaches past the longest. */
export const DEEP_DEPTH = 66 * 1024;

// Parts are nearly always of one size. This much leeway still rules out most wrong passwords.
const UNEVEN_PARTS_FACTOR = 4;

export interface Opening {
  header: Header;
  /** The start of the first body. */
  head: Uint8Array;
  /** Its stated size; or, while later headers are still to come, the range that even parts give. */
  size: number | { least: number; most: number };
}

export interface Guess {
  header: Header;
  candidate: Candidate;
  sourceSize: number;
}

/** The source size that a body declares, if its start makes sense in this format. */
export function probe(
  ...args: [format: Format, head: Uint8Array, statedSize: number | undefined, depth: number]
): number | undefined {
  const result = addon.probe(...args);
  if (result >= 0) return result;
  checked(-result);
  return undefined;
}

function scoreSize({ header, size }: Opening, sourceSize: number): number {
  if (typeof size === 'number' || isCompressed(header.mode)) return 2;
  const payload = SIZE_PREFIX_BYTES + sourceSize;
  const misfit = Math.max(size.least / payload, payload / size.most);
  return misfit <= 1 ? 2 : Number(misfit < UNEVEN_PARTS_FACTOR);
}

function fitting(
  opening: Opening,
  settings: DecodeSettings,
  depth: number,
): (Guess & { score: number })[] {
  const { header, head, size } = opening;
  const { mode } = header;
  const { password, pins } = settings;
  // Version 1.0 turned the bytes of an argument that were not UTF-8 into U+FFFD.
  const passwords =
    typeof password === 'string' || !isEncrypted(mode) ? [password] : [password, String(password)];
  const isOnlyChoice = !isEncrypted(mode) || pins.cipher !== undefined;

  return passwords
    .flatMap((each) => candidates(RECIPES, mode, each, pins))
    .flatMap((candidate) => {
      const sourceSize = probe(
        candidate.format,
        head,
        typeof size === 'number' ? size : undefined,
        depth,
      );
      if (sourceSize === undefined) return [];
      const structure = mode === Mode.Encrypted ? addon.structure(candidate.format, head) : 0;
      // A name that is read too long can swallow a wrapper, and leave a valid raw stream.
      const isRaw = isCompressed(mode) && candidate.recipes[0].deflate === 'raw';
      const score = scoreSize(opening, sourceSize) + (structure > 0 ? 2 : 0) - Number(isRaw);
      return score > 0 || isOnlyChoice ? [{ header, candidate, sourceSize, score, structure }] : [];
    })
    .sort((a, b) => b.structure - a.structure);
}

/** Where the evidence is equal, the order is that of `openings`, and then of the dialect table. */
export function rank(openings: Opening[], settings: DecodeSettings, depth: number): Guess[] {
  return openings
    .flatMap((opening) => fitting(opening, settings, depth))
    .sort((a, b) => b.score - a.score);
}

export function nothingFits(
  label: string,
  mode: number,
  { pins, password }: DecodeSettings,
): FcrError {
  const text = String(password);
  const hint = text.trim() === text ? '' : '; the password given starts or ends with a space';
  const dialect = pins === NO_PINS ? 'the dialect is unknown' : 'the dialect is not the one given';
  return isEncrypted(mode)
    ? failure('wrong-password', label, `the password is wrong, or ${dialect}${hint}`)
    : failure('corrupt', label, `the data is damaged, or ${dialect}`);
}
