// Turns a password into a Blowfish key, in each of the ways that the dialects allow.

import { isUtf8 } from 'node:buffer';
import { checkBytes, isBytes, wrongType } from '../arguments';
import { MAX_KEY_BYTES } from '../native';
import { AXES, type Recipe } from './dialect';
import { fromWindows1252 } from './windows-1252';

/**
 * The vendor's default password, used whenever none or an empty one is given. It is published, so
 * it keeps nothing secret.
 */
export const DEFAULT_PASSWORD = '@_1FAA_!B49EAA';

/** A checked password: text, or bytes that are not UTF-8. */
export type Password = string | Buffer;

/**
 * Checks the `password` option. An empty one becomes the default, and bytes in UTF-8 become text.
 */
export function checkPassword(given: unknown): Password {
  if (typeof given === 'string') return given || DEFAULT_PASSWORD;
  if (!isBytes(given)) throw wrongType('password', 'bytes or a string', given);
  const bytes = Buffer.from(checkBytes('password', given));
  return isUtf8(bytes) ? checkPassword(bytes.toString()) : bytes;
}

/** The password's bytes, or undefined if the encoding cannot express it. */
export function encodePassword(
  password: Password,
  encoding: Recipe['passwordEncoding'],
): Buffer | undefined {
  const { encode, takesRawBytes } = AXES.passwordEncoding[encoding];
  if (typeof password === 'string') return encode(password);
  return takesRawBytes ? password : encode(fromWindows1252(password));
}

function digest(hash: string, bytes: Buffer): Buffer {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- few dialects hash, and it is slow to load
  return (require('node:crypto') as typeof import('node:crypto'))
    .createHash(hash)
    .update(bytes)
    .digest();
}

/** The Blowfish key, or nothing if the recipe's encoding cannot express the password. */
export function deriveKey(password: Password, recipe: Recipe): Buffer | undefined {
  let key = encodePassword(password, recipe.passwordEncoding);
  const hash = AXES.key[recipe.key];
  if (key && hash) key = digest(hash, key);
  return key && key.length > MAX_KEY_BYTES ? key.subarray(0, MAX_KEY_BYTES) : key;
}
