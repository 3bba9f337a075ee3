import { isUtf8 } from 'node:buffer';
import { checkBytes, isBytes, wrongType } from '../arguments';
import { MAX_KEY_BYTES } from '../native';
import { AXES, type Recipe } from './dialect';
import { fromWindows1252, toWindows1252 } from './windows-1252';

/** The vendor's published password, used whenever none or a blank one is given. */
export const DEFAULT_PASSWORD = '@_1FAA_!B49EAA';

/** Text, or bytes that are not UTF-8. */
export type Password = string | Buffer;

export function checkPassword(given: unknown): Password {
  if (typeof given === 'string') return given || DEFAULT_PASSWORD;
  if (!isBytes(given)) throw wrongType('password', 'bytes or a string', given);
  const bytes = Buffer.from(checkBytes('password', given));
  return isUtf8(bytes) ? checkPassword(bytes.toString()) : bytes;
}

function encodePassword(
  password: Password,
  encoding: Recipe['passwordEncoding'],
): Buffer | undefined {
  if (typeof password !== 'string') {
    return encoding === 'utf16le' ? Buffer.from(fromWindows1252(password), encoding) : password;
  }
  return encoding === 'windows-1252' ? toWindows1252(password) : Buffer.from(password, encoding);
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

/** Whether UTF-8 and windows-1252 give it the same bytes. */
export function isSingleBytes(password: Password): boolean {
  return Buffer.byteLength(password) === password.length;
}

/** Equal for the recipes that turn such a password into the same key. */
export function keyKind({ key, passwordEncoding }: Recipe, singleBytes: boolean): string {
  return `${key} ${singleBytes && passwordEncoding !== 'utf16le' ? 'utf8' : passwordEncoding}`;
}
