// `createCipheriv` and `createDecipheriv` of node:crypto, with ciphers that Node lacks: Blowfish and
// RC4, which OpenSSL 3 moved to its legacy provider, and Twofish and RC6, which it never had. This
// file has the table of those ciphers, and checks the arguments as Node does.

import * as crypto from 'node:crypto';
import type { TransformOptions } from 'node:stream';
import { isAnyArrayBuffer, isArrayBufferView, isCryptoKey, isKeyObject } from 'node:util/types';
import { BLOCK_BYTES } from '../native';
import {
  type BlockCipher,
  type CipherDirection,
  type CipherMode,
  NativeBlowfish,
  type RawCipher,
  WIDE_BLOCK_BYTES,
  withMode,
} from './modes';
import { bytesOf, invalidArgType, NodeCipher, nodeError } from './node-cipher';

/* eslint-disable @typescript-eslint/no-require-imports -- each is loaded on use, and synchronously */
const load = {
  twofish: () => (require('./ciphers/twofish') as typeof import('./ciphers/twofish')).Twofish,
  rc6: () => (require('./ciphers/rc6') as typeof import('./ciphers/rc6')).Rc6,
  rc4: () => (require('./ciphers/rc4') as typeof import('./ciphers/rc4')).Rc4,
};
/* eslint-enable @typescript-eslint/no-require-imports */

/** A cipher in one mode. */
interface Algorithm {
  ivBytes: number;
  isKeyLength(length: number): boolean;
  create(direction: CipherDirection, key: Uint8Array, iv: Uint8Array): RawCipher;
}

// OpenSSL 3 accepts an empty key for Blowfish and RC4, but then uses whatever follows it in memory.
const isNotEmpty = (length: number) => length > 0;

function blowfish(mode: CipherMode): Algorithm {
  return {
    ivBytes: mode === 'ecb' ? 0 : BLOCK_BYTES,
    isKeyLength: isNotEmpty,
    create: (direction, key, iv) => new NativeBlowfish(key, mode, iv).toRawCipher(direction),
  };
}

function wideBlockCipher(
  mode: CipherMode,
  loadClass: () => new (key: Uint8Array) => BlockCipher,
  isKeyLength: Algorithm['isKeyLength'],
): Algorithm {
  return {
    ivBytes: mode === 'ecb' ? 0 : WIDE_BLOCK_BYTES,
    isKeyLength,
    create: (direction, key, iv) => withMode(new (loadClass())(key), mode, direction, iv),
  };
}

const RC4: Algorithm = {
  ivBytes: 0,
  isKeyLength: isNotEmpty,
  create: (_, key) => new (load.rc4())(key),
};

/** By name, in lower case. The aliases and object identifiers are OpenSSL's. */
const ALGORITHMS = new Map<string, Algorithm>([
  ...(['ecb', 'cbc', 'cfb', 'ofb'] as const).flatMap((mode): [string, Algorithm][] => [
    [`bf-${mode}`, blowfish(mode)],
    [`twofish-${mode}`, wideBlockCipher(mode, load.twofish, (n) => [16, 24, 32].includes(n))],
    [`rc6-${mode}`, wideBlockCipher(mode, load.rc6, (n) => n >= 1 && n <= 255)],
  ]),
  ['bf', blowfish('cbc')],
  ['blowfish', blowfish('cbc')],
  ['1.3.6.1.4.1.3029.1.2', blowfish('cbc')],
  ['rc4', RC4],
  ['1.2.840.113549.3.4', RC4],
]);

function argumentBytes(name: string, value: unknown, encoding?: string): Uint8Array {
  if (isArrayBufferView(value)) return bytesOf(value);
  if (isAnyArrayBuffer(value)) return new Uint8Array(value);
  if (typeof value !== 'string')
    throw invalidArgType(name, 'a string, ArrayBuffer, Buffer, TypedArray or DataView', value);
  return Buffer.from(value, encoding === 'buffer' ? 'utf8' : (encoding as BufferEncoding));
}

function keyBytes(key: unknown, encoding?: string): Uint8Array {
  if (isCryptoKey(key)) return keyBytes(crypto.KeyObject.from(key));
  if (!isKeyObject(key)) return argumentBytes('key', key, encoding);
  if (key.type === 'secret') return key.export();
  const message = `Invalid key object type ${key.type}, expected secret.`;
  throw nodeError('ERR_CRYPTO_INVALID_KEY_OBJECT_TYPE', message, TypeError);
}

/** Wraps one of Node's two functions, keeping its overloads. It gets every name that is not ours. */
function withOurAlgorithms<Create extends (...args: never[]) => unknown>(
  direction: CipherDirection,
  createInNode: Create,
): Create {
  const create = (name: unknown, key: unknown, iv: unknown, options?: TransformOptions | null) => {
    const algorithm = typeof name === 'string' && ALGORITHMS.get(name.toLowerCase());
    if (!algorithm)
      return Reflect.apply(createInNode, undefined, [name, key, iv, options]) as unknown;

    // The checks are in Node's order, so that several mistakes at once give the same error.
    const secret = keyBytes(key, options?.encoding);
    const ivBytes = iv === null ? Buffer.alloc(0) : argumentBytes('iv', iv);
    if (ivBytes.length !== algorithm.ivBytes)
      throw nodeError('ERR_CRYPTO_INVALID_IV', 'Invalid initialization vector', TypeError);
    if (!algorithm.isKeyLength(secret.length))
      throw nodeError('ERR_CRYPTO_INVALID_KEYLEN', 'Invalid key length', RangeError);
    const cipher = algorithm.create(direction, secret, ivBytes);
    return new NodeCipher(cipher, direction, options ?? undefined);
  };
  return create as unknown as Create;
}

/**
 * `createCipheriv` of `node:crypto`, with Blowfish, Twofish, RC6 and RC4 added. These detect no
 * tampering, so use them only for data and protocols that already exist.
 *
 * @param algorithm - `bf-`, `twofish-` or `rc6-` followed by `ecb`, `cbc`, `cfb` or `ofb`; or `rc4`.
 *   Letter case does not matter. Any other name is passed to `node:crypto`.
 * @param key - A string, bytes or a secret `KeyObject`. Twofish takes 16, 24 or 32 bytes, and RC6
 *   takes 1 to 255. Blowfish and RC4 take one or more, and use at most the first 72 and 256.
 * @param iv - 8 bytes for Blowfish, and 16 for Twofish and RC6. It is `null` for ECB and for RC4.
 * @param options - Options of `stream.Transform`.
 * @returns A cipher that behaves as Node's do. ECB and CBC add PKCS #7 padding, unless
 *   `setAutoPadding(false)` is called.
 * @throws Node's errors, such as `ERR_CRYPTO_INVALID_KEYLEN` and `ERR_CRYPTO_INVALID_IV`.
 * @example
 * const cipher = createCipheriv('bf-cbc', 'a key', '8 bytes!');
 * const hex = cipher.update('Hello', 'utf8', 'hex') + cipher.final('hex');
 */
export const createCipheriv = withOurAlgorithms('encrypt', crypto.createCipheriv);

/**
 * `createDecipheriv` of `node:crypto`, with Blowfish, Twofish, RC6 and RC4 added. These detect no
 * tampering, and a wrong key may give wrong bytes without an error.
 *
 * @param algorithm - As for {@link createCipheriv}.
 * @param key - The key that the data was encrypted with.
 * @param iv - The IV that the data was encrypted with. It is `null` for ECB and for RC4.
 * @param options - Options of `stream.Transform`.
 * @returns A decipher that behaves as Node's do. ECB and CBC remove PKCS #7 padding, unless
 *   `setAutoPadding(false)` is called.
 * @throws Node's errors, such as `ERR_CRYPTO_INVALID_KEYLEN` and `ERR_CRYPTO_INVALID_IV`. The
 *   decipher's `final` throws `ERR_OSSL_BAD_DECRYPT` if the padding is wrong, and
 *   `ERR_OSSL_WRONG_FINAL_BLOCK_LENGTH` if the data ends inside a block.
 * @example
 * const decipher = createDecipheriv('twofish-cbc', key, iv);
 * const plaintext = Buffer.concat([decipher.update(ciphertext), decipher.final()]);
 */
export const createDecipheriv = withOurAlgorithms('decrypt', crypto.createDecipheriv);
