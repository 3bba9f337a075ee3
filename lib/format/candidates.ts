// Finds the distinct ways to decode a body with a given password. A recipe is one choice on each of
// the axes that shape a body. Many recipes decode alike: mode 1 ignores the deflate wrapper, for
// example, and a decoder accepts any padding. Each such group is one candidate, and is tried once.

import type { BodyFormat } from '../native';
import { bodyFormat } from './body';
import { isCompressed, isEncrypted } from './constants';
import { allows, AXES, type Pins, type Recipe, RECIPES, valuesOf } from './dialect';
import { encodePassword, type Password } from './keys';

type RecipeGroup = [Recipe, ...Recipe[]];

/** One way to decode a body, with its key ready. */
export interface Candidate {
  format: BodyFormat;
  password: Password;
  /** The recipes that decode alike. They may differ in padding, which the decoder reports. */
  recipes: RecipeGroup;
}

const PASSWORD_ENCODINGS = valuesOf('passwordEncoding');

// The cache is emptied when it reaches either limit. A wrong password makes dozens of formats, and
// keeping those for long would move them to V8's old generation, where they pile up.
const MAX_PASSWORDS = 16;
const MAX_FORMATS = 128;
let formatsMade = 0;

/** By password, and then by mode. A recipe that cannot express the password has no candidate. */
const cache = new Map<Password, Map<Recipe, Candidate | undefined>[]>();
const groupings = new Map<string, Map<Recipe, RecipeGroup>>();

/** For each encoding, the index of the first one that gives this password the same bytes. */
function equalEncodings(password: Password): number[] {
  const encoded = PASSWORD_ENCODINGS.map((each) => encodePassword(password, each)?.toString('hex'));
  return encoded.map((bytes) => encoded.indexOf(bytes));
}

/**
 * Maps each recipe to all those that decode alike. For a body of one block, ECB and CBC from a zero
 * IV do so too.
 */
export function recipeGroups(
  mode: number,
  password: Password,
  isOneBlock = false,
): Map<Recipe, RecipeGroup> {
  const encodings = equalEncodings(password);
  const cacheKey = [mode, encodings, isOneBlock].join();
  const known = groupings.get(cacheKey);
  if (known) return known;

  const effects = RECIPES.map(({ cipher, key, passwordEncoding, deflate }) => {
    const { wordOrder, encryptedIv, chaining } = AXES.cipher[cipher];
    const encoding = encodings[PASSWORD_ENCODINGS.indexOf(passwordEncoding)];
    const decryption = [wordOrder, encryptedIv, isOneBlock || chaining, key, encoding];
    return [isCompressed(mode) && deflate, isEncrypted(mode) && decryption].join();
  });
  const groupOf = (i: number) => RECIPES.filter((_, j) => effects[j] === effects[i]) as RecipeGroup;
  const groups = new Map(RECIPES.map((recipe, i) => [recipe, groupOf(i)]));
  groupings.set(cacheKey, groups);
  return groups;
}

function cachedCandidates(mode: number, password: Password): Map<Recipe, Candidate | undefined> {
  // A password that is bytes is a new Buffer in each job, so it is found again only within that job.
  let byMode = cache.get(password);
  if (!byMode) {
    if (cache.size === MAX_PASSWORDS || formatsMade > MAX_FORMATS) {
      // clear() would leave the entries in the Map's old table until a full garbage collection.
      for (const old of cache.keys()) cache.delete(old);
      formatsMade = 0;
    }
    cache.set(password, (byMode = []));
  }
  return (byMode[mode] ??= new Map());
}

/** The candidates for these recipes, each once, as far as the pins and the password allow. */
export function candidatesFor(
  recipes: readonly Recipe[],
  mode: number,
  password: Password,
  pins: Pins,
): Candidate[] {
  const known = cachedCandidates(mode, password);
  const found: Candidate[] = [];
  let groups: Map<Recipe, RecipeGroup> | undefined;
  for (const recipe of recipes) {
    if (!allows(pins, recipe)) continue;
    if (!known.has(recipe)) {
      const format = bodyFormat(mode, recipe, password);
      formatsMade++;
      const group = (groups ??= recipeGroups(mode, password)).get(recipe) as RecipeGroup;
      const made = format && { format, password, recipes: group };
      for (const member of group) known.set(member, made);
    }
    const candidate = known.get(recipe);
    if (candidate && !found.includes(candidate)) found.push(candidate);
  }
  return found;
}
