// The two functions of node:crypto, with the Blowfish that it lost to OpenSSL 3.

import * as crypto from 'node:crypto';
import type { TransformOptions } from 'node:stream';
import { isAnyArrayBuffer, isArrayBufferView, isCryptoKey, isKeyObject } from 'node:util/types';
import { BLOCK_BYTES } from '../../native';
import type { Mode, Way } from '../chain';
import { bytesOf, Cipher } from './cipher';
import { invalidType, nodeError } from './errors';
import { Message } from './message';

const MODES = new Map<string, Mode>([
  ['bf-ecb', 'ecb'],
  ['bf-cbc', 'cbc'],
  ['bf-cfb', 'cfb'],
  ['bf-ofb', 'ofb'],
  ['bf', 'cbc'],
  ['blowfish', 'cbc'],
  ['1.3.6.1.4.1.3029.1.2', 'cbc'],
]);

function argumentBytes(name: string, value: unknown, encoding?: string): Uint8Array {
  if (isArrayBufferView(value)) return bytesOf(value);
  if (isAnyArrayBuffer(value)) return new Uint8Array(value);
  if (typeof value !== 'string')
    throw invalidType(name, 'a string, ArrayBuffer, Buffer, TypedArray or DataView', value);
  return Buffer.from(value, encoding === 'buffer' ? 'utf8' : (encoding as BufferEncoding));
}

function keyBytes(key: unknown, encoding?: string): Uint8Array {
  if (isCryptoKey(key)) return keyBytes(crypto.KeyObject.from(key));
  if (!isKeyObject(key)) return argumentBytes('key', key, encoding);
  if (key.type === 'secret') return key.export();
  const message = `Invalid key object type ${key.type}, expected secret.`;
  throw nodeError('ERR_CRYPTO_INVALID_KEY_OBJECT_TYPE', message, TypeError);
}

function open(way: Way, mode: Mode, key: unknown, iv: unknown, options?: TransformOptions | null) {
  const secret = keyBytes(key, options?.encoding);
  const start = iv === null ? Buffer.alloc(0) : argumentBytes('iv', iv);
  if (start.length !== (mode === 'ecb' ? 0 : BLOCK_BYTES))
    throw nodeError('ERR_CRYPTO_INVALID_IV', 'Invalid initialization vector', TypeError);
  // OpenSSL 3 takes an empty key, but then encrypts with whatever lies in memory after it.
  if (secret.length === 0)
    throw nodeError('ERR_CRYPTO_INVALID_KEYLEN', 'Invalid key length', RangeError);
  const message = new Message(way, secret, mode, mode === 'ecb' ? undefined : start);
  return new Cipher(message, options ?? undefined);
}

function withBlowfish<Create extends (...args: never[]) => unknown>(
  way: Way,
  nodes: Create,
): Create {
  const create = (algorithm: unknown, key: unknown, iv: unknown, options?: TransformOptions) => {
    const mode = typeof algorithm === 'string' && MODES.get(algorithm.toLowerCase());
    if (mode) return open(way, mode, key, iv, options);
    return Reflect.apply(nodes, undefined, [algorithm, key, iv, options]) as unknown;
  };
  return create as unknown as Create;
}

/** As in `node:crypto`, with `bf-ecb`, `bf-cbc`, `bf-cfb` and `bf-ofb`. Other ciphers are Node's. */
export const createCipheriv = withBlowfish('encrypt', crypto.createCipheriv);

/** As in `node:crypto`, with `bf-ecb`, `bf-cbc`, `bf-cfb` and `bf-ofb`. Other ciphers are Node's. */
export const createDecipheriv = withBlowfish('decrypt', crypto.createDecipheriv);
