// Which recipes are worth trying on a body, and what a success reveals.

import { failure, type FcrError } from '../errors';
import { addon, type BodyFormat, checked } from '../native';
import { bodyFormat } from '../format/body';
import { allows, allRecipes, AXES, NO_PINS, type Recipe } from '../format/dialect';
import { isCompressed, isEncrypted } from '../format/constants';
import { type Password, sameKey } from '../format/keys';
import type { DecodeSettings } from '../options';

/** A probe reads this far into a body if it must, to get past a long gzip header. */
export const HEAD_BYTES = 4096;

/** Noise does not pass for deflate data as long as this. */
export const QUICK_DEPTH = 256;

/** Except in a stored block, where anything goes. This reaches past the longest. */
export const DEEP_DEPTH = 66 * 1024;

export interface Candidate {
  recipe: Recipe;
  format: BodyFormat;
}

/** What a whole pass has shown, beyond the recipe that it used. */
export interface Evidence {
  paddingFits: number;
  /** Within one block, ECB and CBC from a zero IV are the same. */
  isOneBlock: boolean;
}

// Padding is left out: a decoder takes any, and reports which it found.
function decodeAlike(
  a: Recipe,
  b: Recipe,
  mode: number,
  password: Password,
  isOneBlock = false,
): boolean {
  if (isCompressed(mode) && a.deflate !== b.deflate) return false;
  if (!isEncrypted(mode)) return true;
  const x = AXES.cipher[a.cipher];
  const y = AXES.cipher[b.cipher];
  return (
    x.order === y.order &&
    x.encryptedIv === y.encryptedIv &&
    (isOneBlock || x.chaining === y.chaining) &&
    sameKey(password, a, b)
  );
}

/** Each distinct way to decode, in the table's order, with `favourite` straight after the first. */
export function* candidates(
  mode: number,
  { password, pins }: DecodeSettings,
  favourite?: Recipe,
): Generator<Candidate, void> {
  const table = allRecipes();
  const tried: Recipe[] = [];
  for (let i = 0; i <= table.length; i++) {
    const recipe = i === 1 ? favourite : table[Math.max(0, i - 1)];
    if (!recipe || !allows(pins, recipe)) continue;
    if (tried.some((other) => decodeAlike(recipe, other, mode, password))) continue;
    const format = bodyFormat(mode, recipe, password);
    if (!format) continue;
    tried.push(recipe);
    yield { recipe, format };
  }
}

/** The source size that a body declares, if its start makes sense in this format. */
export function probe(
  head: Uint8Array,
  isWholeBody: boolean,
  format: BodyFormat,
  depth: number,
): number | undefined {
  const result = addon.probe(head, isWholeBody, depth, ...format);
  if (result >= 0) return result;
  checked(-result);
  return undefined;
}

/** A test for the recipes that would have written the same bytes as the one that decoded them. */
export function explains(
  used: Recipe,
  mode: number,
  { password, pins }: DecodeSettings,
  evidence: Evidence,
): (recipe: Recipe) => boolean {
  return (recipe) =>
    decodeAlike(recipe, used, mode, password, evidence.isOneBlock) &&
    allows(pins, recipe) &&
    (!isEncrypted(mode) ||
      (evidence.paddingFits & (1 << AXES.cipher[recipe.cipher].padding)) !== 0);
}

export function nothingFits(
  label: string,
  mode: number,
  { pins, password }: DecodeSettings,
): FcrError {
  const hint =
    String(password).trim() === String(password)
      ? ''
      : '; the password given starts or ends with a space';
  const dialect = pins === NO_PINS ? 'the dialect is unknown' : 'the dialect is not the one given';
  return isEncrypted(mode)
    ? failure('wrong-password', label, `the password is wrong, or ${dialect}${hint}`)
    : failure('corrupt', label, `the data is damaged, or ${dialect}`);
}

export function tooLarge(label: string, size: number, limit: number): FcrError {
  return failure('too-large', label, `it holds ${size} bytes, more than the limit of ${limit}`);
}
