// Turns a mode and a recipe into the core's explicit parameters.

import { BLOCK_BYTES, type BodyFormat, Compression, Padding, USE } from '../native';
import { AXES, type Recipe } from './dialect';
import { isCompressed, isEncrypted, MAX_DEFLATE_RATIO, SIZE_PREFIX_BYTES } from './constants';
import { deriveKey, type Password } from './keys';

const NO_KEY = new Uint8Array(0);

/** Nothing, if the recipe cannot use this password. */
export function bodyFormat(
  mode: number,
  recipe: Recipe,
  password: Password,
): BodyFormat | undefined {
  const key = isEncrypted(mode) ? deriveKey(password, recipe) : NO_KEY;
  const compression = isCompressed(mode) ? AXES.deflate[recipe.deflate] : Compression.none;
  const { chaining, order, encryptedIv, padding } = AXES.cipher[recipe.cipher];
  return key && [USE, true, compression, key, chaining, order, encryptedIv, padding];
}

/** A deflate stream by itself: no size prefix and no cipher. */
export function bareFormat(wrapper: Recipe['deflate']): BodyFormat {
  return [USE, false, AXES.deflate[wrapper], NO_KEY, 0, 0, false, Padding.none];
}

/** Whether a body of this size could hold a source of that size. */
export function canHold(mode: number, bodySize: number, sourceSize: number): boolean {
  if (isCompressed(mode)) return sourceSize <= bodySize * MAX_DEFLATE_RATIO;
  const padding = bodySize - SIZE_PREFIX_BYTES - sourceSize;
  return padding >= 0 && padding <= (isEncrypted(mode) ? BLOCK_BYTES : 0);
}

/** The size of the body in the modes that do not compress. */
export function uncompressedBodySize(mode: number, recipe: Recipe, sourceSize: number): number {
  const payload = SIZE_PREFIX_BYTES + sourceSize;
  const padding = isEncrypted(mode) ? AXES.cipher[recipe.cipher].padding : Padding.none;
  const missing = BLOCK_BYTES - (payload % BLOCK_BYTES);
  if (padding === Padding.none) return payload;
  return payload + (padding === Padding.pkcs7 ? missing : missing % BLOCK_BYTES);
}

/** Converts between the standard CRC-32 and the stored one, either way. */
export function storedCrc(crc: number, form: keyof typeof AXES.crc): number {
  return (crc ^ AXES.crc[form]) >>> 0;
}
