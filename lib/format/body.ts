// Describes a body to the native core. A mode, a recipe (see dialect.ts) and a password together
// give a `BodyFormat`, which says how to compress and encrypt the body, or to undo that.

import {
  addon,
  BLOCK_BYTES,
  Compression,
  type BodyFormat,
  Padding,
  ACCELERATIONS,
} from '../native';
import { isCompressed, isEncrypted, SIZE_PREFIX_BYTES } from './constants';
import { AXES, type Recipe } from './dialect';
import { deriveKey, type Password } from './keys';

const NO_CIPHER = { ...AXES.cipher.fpc, key: new Uint8Array(0) };

/** The format of a container's body, or undefined if the recipe cannot express the password. */
export function bodyFormat(
  mode: number,
  recipe: Recipe,
  password: Password,
): BodyFormat | undefined {
  const key = isEncrypted(mode) ? deriveKey(password, recipe) : NO_CIPHER.key;
  const compression = isCompressed(mode) ? AXES.deflate[recipe.deflate] : Compression.none;
  return (
    key &&
    addon.makeFormat({
      accelerations: ACCELERATIONS,
      hasSizePrefix: true,
      compression,
      key,
      ...AXES.cipher[recipe.cipher],
    })
  );
}

/** The format of a deflate stream by itself, with no size prefix and no cipher. */
export function bareFormat(wrapper: Recipe['deflate']): BodyFormat {
  return addon.makeFormat({
    accelerations: ACCELERATIONS,
    hasSizePrefix: false,
    compression: AXES.deflate[wrapper],
    ...NO_CIPHER,
  });
}

/** The size of the body in the modes that do not compress. */
export function uncompressedBodySize(mode: number, recipe: Recipe, originalSize: number): number {
  const payload = SIZE_PREFIX_BYTES + originalSize;
  const padding = isEncrypted(mode) ? AXES.cipher[recipe.cipher].padding : Padding.none;
  const missing = BLOCK_BYTES - (payload % BLOCK_BYTES);
  if (padding === Padding.none) return payload;
  return payload + (padding === Padding.pkcs7 ? missing : missing % BLOCK_BYTES);
}

/** Converts between the standard CRC-32 and the stored one, either way. */
export function storedCrc(crc: number, form: keyof typeof AXES.crc): number {
  return (crc ^ AXES.crc[form]) >>> 0;
}
