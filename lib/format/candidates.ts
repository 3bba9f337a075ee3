// The distinct ways to decode a body under one password.

import type { Format } from '../native';
import { bodyFormat } from './body';
import { isCompressed, isEncrypted } from './constants';
import { allows, AXES, type Pins, type Recipe, RECIPES } from './dialect';
import { isSingleBytes, keyKind, type Password } from './keys';

export interface Candidate {
  format: Format;
  password: Password;
  /** All that decode alike. They may still differ in padding, which a decoder takes and reports. */
  recipes: [Recipe, ...Recipe[]];
}

type Groups = Map<Recipe, Candidate['recipes']>;

const MAX_PASSWORDS = 16;

// A wrong password makes dozens. Kept for long, they outlive V8's quick collections and pile up.
const MAX_FORMATS = 128;
let formatsMade = 0;

// By password and then by mode.
const cache = new Map<Password, Map<Recipe, Candidate | undefined>[]>();
const groupings = new Map<string, Groups>();

/** Each recipe with all that decode alike. Within one block, ECB and CBC from a zero IV do. */
export function groupsFor(mode: number, password: Password, isOneBlock = false): Groups {
  const singleBytes = isSingleBytes(password);
  const name = [mode, singleBytes, isOneBlock].join();
  const known = groupings.get(name);
  if (known) return known;

  const kinds = RECIPES.map((recipe) => {
    const { wordOrder, encryptedIv, chaining } = AXES.cipher[recipe.cipher];
    const cipher = [wordOrder, encryptedIv, isOneBlock || chaining, keyKind(recipe, singleBytes)];
    return [isCompressed(mode) && recipe.deflate, isEncrypted(mode) && cipher].join();
  });
  const like = (i: number) =>
    RECIPES.filter((_, j) => kinds[j] === kinds[i]) as Candidate['recipes'];
  const groups = new Map(RECIPES.map((recipe, i) => [recipe, like(i)]));
  groupings.set(name, groups);
  return groups;
}

function knownFor(mode: number, password: Password): Map<Recipe, Candidate | undefined> {
  // Bytes are made anew for each job, so they are only known again within it.
  let byMode = cache.get(password);
  if (!byMode) {
    if (cache.size === MAX_PASSWORDS || formatsMade > MAX_FORMATS) {
      // clear() would leave them in the Map's old table until a full collection.
      for (const old of cache.keys()) cache.delete(old);
      formatsMade = 0;
    }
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
  let groups: Groups | undefined;
  for (const recipe of recipes) {
    if (!allows(pins, recipe)) continue;
    if (!known.has(recipe)) {
      const format = bodyFormat(mode, recipe, password);
      formatsMade++;
      const alike = (groups ??= groupsFor(mode, password)).get(recipe) as Candidate['recipes'];
      const made = format && { format, password, recipes: alike };
      for (const other of alike) known.set(other, made);
    }
    const candidate = known.get(recipe);
    if (candidate && !found.includes(candidate)) found.push(candidate);
  }
  return found;
}
