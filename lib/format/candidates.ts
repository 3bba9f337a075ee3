// The distinct ways to decode a body under one password.

import type { Format } from '../native';
import { bodyFormat } from './body';
import { isCompressed, isEncrypted } from './constants';
import { allows, AXES, type Pins, type Recipe, RECIPES } from './dialect';
import { type Password, sameKey } from './keys';

export interface Candidate {
  format: Format;
  password: Password;
  /** All that decode alike. They may still differ in padding, which a decoder takes and reports. */
  recipes: [Recipe, ...Recipe[]];
}

const MAX_PASSWORDS = 64;

// By password and then by mode.
const cache = new Map<Password, Map<Recipe, Candidate | undefined>[]>();

/** Within one block, ECB and CBC from a zero IV are the same. */
export function recipesLike(
  recipe: Recipe,
  mode: number,
  password: Password,
  isOneBlock = false,
): Candidate['recipes'] {
  const a = AXES.cipher[recipe.cipher];
  return RECIPES.filter((other) => {
    const b = AXES.cipher[other.cipher];
    const sameCipher =
      a.wordOrder === b.wordOrder &&
      a.encryptedIv === b.encryptedIv &&
      (isOneBlock || a.chaining === b.chaining);
    return (
      (!isCompressed(mode) || recipe.deflate === other.deflate) &&
      (!isEncrypted(mode) || (sameCipher && sameKey(password, recipe, other)))
    );
  }) as Candidate['recipes'];
}

function knownFor(mode: number, password: Password): Map<Recipe, Candidate | undefined> {
  // Bytes are made anew for each job, so they are only known again within it.
  let byMode = cache.get(password);
  if (!byMode) {
    if (cache.size === MAX_PASSWORDS) cache.delete(cache.keys().next().value as Password);
    cache.set(password, (byMode = []));
  }
  return (byMode[mode] ??= new Map());
}

/** The candidates for these recipes, each once, as far as the pins and the password allow. */
export function candidates(
  recipes: readonly Recipe[],
  mode: number,
  password: Password,
  pins: Pins,
): Candidate[] {
  const known = knownFor(mode, password);
  const found: Candidate[] = [];
  for (const recipe of recipes) {
    if (!allows(pins, recipe)) continue;
    if (!known.has(recipe)) {
      const format = bodyFormat(mode, recipe, password);
      const alike = recipesLike(recipe, mode, password);
      const made = format && { format, password, recipes: alike };
      for (const other of alike) known.set(other, made);
    }
    const candidate = known.get(recipe);
    if (candidate && !found.includes(candidate)) found.push(candidate);
  }
  return found;
}
