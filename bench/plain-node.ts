// The default dialect in mode 2, as one would write it without this package.

import assert from 'node:assert';
import { createCipheriv, createDecipheriv } from 'node:crypto';
import { crc32, deflateSync, inflateSync } from 'node:zlib';
import { Blowfish } from 'egoroof-blowfish';
import { ngte } from './engines';

export const KEY = Buffer.from(ngte.DEFAULT_PASSWORD);
const CRC_OFFSET = 26;
const DATA_SIZE_OFFSET = 30;
const NAME_OFFSET = 36;

/** Standard Blowfish in ECB, over whole blocks. */
export interface Ecb {
  encrypt: (blocks: Buffer) => Buffer;
  decrypt: (blocks: Buffer) => Buffer;
}

export const openssl: Ecb = {
  encrypt: (blocks) => createCipheriv('bf-ecb', KEY, null).setAutoPadding(false).update(blocks),
  decrypt: (blocks) => createDecipheriv('bf-ecb', KEY, null).setAutoPadding(false).update(blocks),
};

// It always pads and unpads, so both results are brought back to the length of their input.
const inJavaScript = new Blowfish(KEY, Blowfish.MODE.ECB, Blowfish.PADDING.NULL);
export const egoroof: Ecb = {
  encrypt: (blocks) => Buffer.concat([inJavaScript.encode(blocks)], blocks.length),
  decrypt: (blocks) =>
    Buffer.concat([inJavaScript.decode(blocks, Blowfish.TYPE.UINT8_ARRAY)], blocks.length),
};

export function plainDecode(file: Buffer, cipher: Ecb): Buffer {
  const body = Buffer.from(file.subarray(NAME_OFFSET + 2 * file.readUInt16LE(NAME_OFFSET - 2)));
  const payload = inflateSync(cipher.decrypt(body.swap32()).swap32());
  assert(crc32(payload) === file.readUInt32LE(CRC_OFFSET));
  return payload.subarray(4);
}

const HEADER = ngte
  .encodeSync(Buffer.alloc(0), { name: 'route.csv' })
  .subarray(0, NAME_OFFSET + 18);

export function plainEncode(source: Buffer, cipher: Ecb): Buffer {
  const payload = Buffer.concat([Buffer.alloc(4), source]);
  payload.writeUInt32LE(source.length);
  const deflated = deflateSync(payload);
  const body = cipher
    .encrypt(Buffer.concat([deflated], Math.ceil(deflated.length / 8) * 8).swap32())
    .swap32();
  const file = Buffer.concat([HEADER, body]);
  file.writeUInt32LE(crc32(payload), CRC_OFFSET);
  file.writeUInt32LE(body.length, DATA_SIZE_OFFSET);
  return file;
}
