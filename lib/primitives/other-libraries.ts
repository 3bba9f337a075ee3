// Two functions of other vendors' libraries that no single call to node:crypto replaces. They are
// written from the vendors' manuals, and have not been tried against the libraries themselves.
// docs/other-libraries.md says what the manuals state and what is inferred.

import { createHash } from 'node:crypto';
import {
  type Bytes,
  checkBytes,
  checkInteger,
  checkObject,
  checkString,
  isBytes,
  wrongType,
  wrongValue,
} from '../arguments';
import { createCipheriv, createDecipheriv } from './create-cipher';
import { WIDE_BLOCK_BYTES } from './modes';

const MAX_INT32 = 2 ** 31 - 1;
const MD5_BYTES = 16;
const SALT_BYTES = 8;

/** What each value of `RDkeyLen` selects. */
const LANTRONIX_CIPHERS = new Map([
  [0, { name: 'twofish', keyBytes: 16 }],
  [128, { name: 'aes-128', keyBytes: 16 }],
  [192, { name: 'aes-192', keyBytes: 24 }],
  [256, { name: 'aes-256', keyBytes: 32 }],
]);

function checkSize(name: string, value: unknown, size: number): Uint8Array {
  const bytes = checkBytes(name, value);
  if (bytes.length !== size) throw wrongValue(name, `${size} bytes long`, bytes.length);
  return bytes;
}

/** `Buffer.from` alone would stop silently at a bad digit. The errors never show the key. */
function parseHexKey(value: unknown, size: number): Buffer {
  const digits = checkString('key', value);
  const expected = `${2 * size} hexadecimal digits`;
  if (digits.length !== 2 * size) throw wrongValue('key', expected, `${digits.length} characters`);
  if (/[^0-9a-f]/i.test(digits)) throw wrongValue('key', expected, 'other characters');
  return Buffer.from(digits, 'hex');
}

/**
 * Encrypts or decrypts in place with AES or Twofish, as the function of this name in Lantronix's
 * encryption DLL does according to its manual. Use it only for data and devices that already exist.
 *
 * @param iv - 16 bytes. They are not changed, so each call starts a new CBC chain. With a `length`
 *   of 0 the IV is ignored, and may be `null`.
 * @param key - Hexadecimal text: 32 digits for Twofish and AES-128, 48 for AES-192, 64 for AES-256.
 * @param length - A multiple of 16. Above 0, that many bytes are encrypted in CBC mode. Below 0,
 *   that many are decrypted. With 0, one block is encrypted in ECB mode. There is no padding.
 * @param text - The data, whose first bytes are overwritten with the result.
 * @param RDkeyLen - 128, 192 or 256 for AES with a key of that many bits, or 0 for Twofish.
 * @throws `TypeError` or `RangeError` for a bad argument. `text` is then unchanged.
 * @example
 * VC_blockEncrypt(iv, '000102030405060708090a0b0c0d0e0f', -packet.length, packet, 128);
 */
export function VC_blockEncrypt(
  iv: Bytes | null,
  key: string,
  length: number,
  text: Bytes,
  RDkeyLen: number,
): void {
  const algorithm = LANTRONIX_CIPHERS.get(RDkeyLen);
  if (!algorithm) {
    const wrong = typeof RDkeyLen === 'number' ? wrongValue : wrongType;
    throw wrong('RDkeyLen', '128, 192 or 256 for AES, or 0 for Twofish', RDkeyLen);
  }
  const secret = parseHexKey(key, algorithm.keyBytes);
  if (checkInteger('length', length, -MAX_INT32, MAX_INT32) % WIDE_BLOCK_BYTES !== 0)
    throw wrongValue('length', `a multiple of ${WIDE_BLOCK_BYTES}`, length);
  const size = length === 0 ? WIDE_BLOCK_BYTES : Math.abs(length);
  const data = checkBytes('text', text);
  if (data.length < size) throw wrongValue('text', `at least ${size} bytes long`, data.length);

  const create = length < 0 ? createDecipheriv : createCipheriv;
  const cipher =
    length === 0
      ? create(`${algorithm.name}-ecb`, secret, null)
      : create(`${algorithm.name}-cbc`, secret, checkSize('iv', iv, WIDE_BLOCK_BYTES));
  data.set(cipher.setAutoPadding(false).update(data.subarray(0, size)));
}

/** Options of {@link md5WithXor}. All are required. */
export interface Md5WithXorOptions {
  /** The password. A string is taken as UTF-8, so pass bytes for any other encoding. */
  password: Bytes | string;
  /** The salt, of 8 bytes. */
  salt: Bytes;
  /** How many times MD5 is applied in all: 1 or more. */
  iterations: number;
}

/**
 * Encrypts or decrypts as `AI_MD5WithXOR` of RSA BSAFE Crypto-C does according to its manual: it
 * XORs the data with the key that PBKDF1 (RFC 8018) derives with MD5. Use it only for data that
 * already exists. A wrong password gives wrong bytes without an error.
 *
 * @param data - At most 16 bytes of plaintext or ciphertext. They are not changed.
 * @param options - The password, the salt and the iteration count.
 * @returns As many bytes as `data` has.
 * @throws `TypeError` or `RangeError` for a bad argument.
 * @example
 * const secret = md5WithXor(encrypted, { password: 'harbour', salt, iterations: 1000 });
 */
export function md5WithXor(data: Bytes, options: Md5WithXorOptions): Buffer {
  const input = checkBytes('data', data);
  if (input.length > MD5_BYTES)
    throw wrongValue('data', `at most ${MD5_BYTES} bytes long`, input.length);
  const { password, salt, iterations } = checkObject('options', options);
  if (typeof password !== 'string' && !isBytes(password))
    throw wrongType('password', 'a string or bytes', password);
  checkInteger('iterations', iterations, 1, MAX_INT32);

  let key = createHash('md5')
    .update(typeof password === 'string' ? password : checkBytes('password', password))
    .update(checkSize('salt', salt, SALT_BYTES))
    .digest();
  for (let count = 1; count < iterations; count++) key = createHash('md5').update(key).digest();
  // The result has memory of its own: a slice of the key, or of Node's pool, would expose more.
  return Buffer.from(Uint8Array.from(input, (byte, i) => byte ^ key.readUInt8(i)).buffer);
}
