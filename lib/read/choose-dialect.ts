// Stage 3 of decoding: choose a dialect.
//
// The header shows nothing of the cipher, the key or the deflate wrapper. So each candidate (see
// format/candidates.ts) is probed: it decodes the first bytes of the body, and fits if they make
// sense. A wrong candidate can fit, which is why the CRC has the last word.
//
// A header *states* the size of its body. A body *declares* the size of the original file, in its
// first four bytes.

import { failure, type FcrError } from '../errors';
import { type Candidate, candidatesFor } from '../format/candidates';
import { isCompressed, isEncrypted, Mode, SIZE_PREFIX_BYTES } from '../format/constants';
import { type Dialect, NO_PINS, type Recipe, RECIPES } from '../format/dialect';
import type { Header } from '../format/header';
import { DEFAULT_PASSWORD } from '../format/keys';
import { addon, checked } from '../native';
import type { DecodeSettings } from './input';
import { evidentHeader, type Head, rankHeaders, scoreFileSize } from './read-header';

/** The least of a body that a probe is given. It may need that much to get past a long gzip header. */
export const PROBE_BYTES = 4096;

/** How many bytes of a body a probe must decode without an error. */
export const ProbeDepth = {
  /** Only as many as hold the original file's size. */
  sizeOnly: 0,
  /** Noise does not pass for this much deflate data, except inside a stored block. */
  quick: 256,
  /** This reaches past the longest stored block. */
  deep: 66 * 1024,
};

const MAX_RECENT_RECIPES = 3;

// Parts are nearly always of one size. This much leeway still rules out most wrong passwords.
const UNEVEN_PARTS_FACTOR = 4;

type KnownChoices = Pick<DecodeSettings, 'password' | 'pins'>;

/** The first bytes of a body, by one reading of the header. */
export interface BodyStart {
  header: Header;
  bytes: Uint8Array;
  /** The body's stated size. While later headers are still to come, the range that parts of equal size give. */
  size: number | { least: number; most: number };
}

/** A candidate that fits the start of a body. */
export interface Fit {
  header: Header;
  candidate: Candidate;
  /** The size of the original file, as the body declares it. */
  originalSize: number;
}

/** The body's start, if it lies within `head` and has the size that this header states. */
export function bodyStartIn(head: Buffer, header: Header): BodyStart {
  return { header, bytes: head.subarray(header.headerSize), size: header.dataSize };
}

/** The size of the original file that a body declares, or undefined if the candidate does not fit. */
export function probe(
  { format }: Candidate,
  start: Uint8Array,
  statedSize: number | undefined,
  depth: number,
): number | undefined {
  const result = addon.probe(format, start, statedSize, depth);
  if (result >= 0) return result;
  checked(-result);
  return undefined;
}

/** By mode, the latest first. A run of files in one dialect is thus searched for only once. */
const recentRecipes: Recipe[][] = [];

function recentIn(mode: number): Recipe[] {
  return (recentRecipes[mode] ??= RECIPES.slice(0, 1));
}

/** The candidates that have worked lately. They are worth trying without a search. */
export function recentCandidates(mode: number, { password, pins }: KnownChoices): Candidate[] {
  return candidatesFor(recentIn(mode), mode, password, pins);
}

/** Notes that a container in this dialect has been decoded with this candidate. */
export function rememberCandidate(mode: number, { recipes }: Candidate, dialect: Dialect): void {
  const isUsed = (recipe: Recipe): boolean =>
    recipe.cipher === dialect.cipher && recipe.passwordEncoding === dialect.passwordEncoding;
  const used = recipes.find(isUsed) ?? recipes[0];
  if (recentIn(mode)[0] === used) return;
  const others = recentIn(mode).filter((recipe) => !recipes.includes(recipe));
  recentRecipes[mode] = [used, ...others].slice(0, MAX_RECENT_RECIPES);
}

/** The first of these readings whose body starts as a recent one did. `head` is the file's start. */
export function recogniseHeader(
  readings: Header[],
  head: Buffer,
  known: KnownChoices,
): Header | undefined {
  return readings.find(({ mode, headerSize, dataSize }) =>
    recentCandidates(mode, known).some(
      (candidate) =>
        !isRawDeflate(mode, candidate) &&
        probe(candidate, head.subarray(headerSize), dataSize, ProbeDepth.sizeOnly) !== undefined,
    ),
  );
}

/** Such a fit is weak evidence: a name that is read too long can take in a zlib header, and what is left is raw deflate. */
function isRawDeflate(mode: number, { recipes }: Candidate): boolean {
  return isCompressed(mode) && recipes[0].deflate === 'raw';
}

/** Every candidate that the password and the pinned axes allow. */
export function allCandidates(mode: number, { password, pins }: KnownChoices): Candidate[] {
  // Files exist whose password had its malformed UTF-8 replaced by U+FFFD when they were written.
  const passwords =
    typeof password === 'string' || !isEncrypted(mode) ? [password] : [password, String(password)];
  return passwords.flatMap((each) => candidatesFor(RECIPES, mode, each, pins));
}

/**
 * Probes every candidate on each of `starts`, and gives those that fit, the likeliest first. Where
 * the evidence is equal, the order is that of `starts`, and then that of the table of dialects.
 */
export function rankCandidates(starts: BodyStart[], known: KnownChoices, depth: number): Fit[] {
  return starts
    .flatMap((start) => scoredFits(start, known, depth))
    .sort((a, b) => b.score - a.score);
}

function scoredFits(
  start: BodyStart,
  known: KnownChoices,
  depth: number,
): (Fit & { score: number })[] {
  const { header, bytes, size } = start;
  const { mode } = header;
  // A candidate with no evidence for it is kept only if no other cipher is possible.
  const isOnlyChoice = !isEncrypted(mode) || known.pins.cipher !== undefined;
  const fits = allCandidates(mode, known).flatMap((candidate) => {
    const originalSize = probe(
      candidate,
      bytes,
      typeof size === 'number' ? size : undefined,
      depth,
    );
    if (originalSize === undefined) return [];
    // Without deflate, any key gives some output. `structure` is above 0 if that is clearly not noise.
    const structure = mode === Mode.Encrypted ? addon.structure(candidate.format, bytes) : 0;
    const score =
      scoreSize(start, originalSize) +
      (structure > 0 ? 2 : 0) -
      Number(isRawDeflate(mode, candidate));
    return score > 0 || isOnlyChoice ? [{ header, candidate, originalSize, score, structure }] : [];
  });
  return fits.sort((a, b) => b.structure - a.structure);
}

/** 2 if the declared size suits the body's, 1 if it would with uneven parts, and otherwise 0. */
function scoreSize({ header, size }: BodyStart, originalSize: number): number {
  // The probe has compared it with a stated size already.
  if (typeof size === 'number' || isCompressed(header.mode)) return 2;
  const payload = SIZE_PREFIX_BYTES + originalSize;
  const ratio = Math.max(size.least / payload, payload / size.most);
  return ratio <= 1 ? 2 : Number(ratio < UNEVEN_PARTS_FACTOR);
}

/**
 * The reading of a header that a decode would most likely confirm. Mostly only one accounts for the
 * file's size. Otherwise the bodies are probed, which for an encrypted one takes the right password.
 */
export function likeliestHeader(
  head: Head,
  known: KnownChoices = { password: DEFAULT_PASSWORD, pins: NO_PINS },
): Header {
  const evident = evidentHeader(head, known.pins);
  if (evident) return evident;
  const headers = [...rankHeaders(head, known.pins)] as [Header, ...Header[]];
  const [first] = headers;
  const filling = headers.filter((header) => scoreFileSize(header, head.fileSize) > 0);
  if (headers.length === 1 || (filling.length === 1 && filling[0] === first)) return first;
  const starts = headers.map((header) => bodyStartIn(head.bytes, header));
  const fit = rankCandidates(starts, known, ProbeDepth.quick).find(
    // The file's size is better evidence than a fit as raw deflate.
    ({ header, candidate }) =>
      !isRawDeflate(header.mode, candidate) || filling.length === 0 || filling.includes(header),
  );
  return fit?.header ?? filling[0] ?? first;
}

/** The error for a body that no candidate fits. */
export function nothingFits(
  label: string,
  mode: number,
  { pins, password }: KnownChoices,
): FcrError {
  const text = String(password);
  const hint = text.trim() === text ? '' : '; the password given starts or ends with a space';
  const dialect = pins === NO_PINS ? 'the dialect is unknown' : 'the dialect is not the one given';
  return isEncrypted(mode)
    ? failure('wrong-password', label, `the password is wrong, or ${dialect}${hint}`)
    : failure('corrupt', label, `the data is damaged, or ${dialect}`);
}
