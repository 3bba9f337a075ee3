import { MAX_KEY_BYTES } from '../native';
import { AXES, type Recipe } from './dialect';

/** The vendor's published password, used whenever none or a blank one is given. */
export const DEFAULT_PASSWORD = '@_1FAA_!B49EAA';

// Where windows-1252 differs from Latin-1: the bytes from 0x80. Node has no encoder for it.
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function toWindows1252(text: string): Buffer | undefined {
  const bytes = Array.from(text, (char) => {
    const code = char.charCodeAt(0);
    if (code < 0x80 || (code >= 0xa0 && code <= 0xff)) return code;
    return FROM_0X80.includes(char) ? 0x80 + FROM_0X80.indexOf(char) : NaN;
  });
  return bytes.includes(NaN) ? undefined : Buffer.from(bytes);
}

/** The Blowfish key, or nothing if the recipe's encoding cannot express the password. */
export function deriveKey(password: string, recipe: Recipe): Buffer | undefined {
  const encoding = AXES.passwordEncoding[recipe.passwordEncoding];
  let key = encoding === 'latin1' ? toWindows1252(password) : Buffer.from(password, encoding);
  const hash = AXES.key[recipe.key];
  if (key && hash) {
    // Loaded here, as it would add a tenth to the time that the commands take to start.
    key = process.getBuiltinModule('node:crypto').createHash(hash).update(key).digest();
  }
  return key && key.length > MAX_KEY_BYTES ? key.subarray(0, MAX_KEY_BYTES) : key;
}

/** Whether the two recipes turn the password into the same key. */
export function sameKey(password: string, a: Recipe, b: Recipe): boolean {
  if (a.key !== b.key) return false;
  if (a.passwordEncoding === b.passwordEncoding) return true;
  const isAscii = Buffer.byteLength(password) === password.length;
  return isAscii && a.passwordEncoding !== 'utf16le' && b.passwordEncoding !== 'utf16le';
}
