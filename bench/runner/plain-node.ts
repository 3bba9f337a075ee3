// The default dialect in mode 2, as one would write it without this package.

import assert from 'node:assert';
import { createCipheriv, createDecipheriv } from 'node:crypto';
import { crc32, deflateSync, inflateSync } from 'node:zlib';

export const KEY = Buffer.from('@_1FAA_!B49EAA');
const CRC_OFFSET = 26;
const DATA_SIZE_OFFSET = 30;
const NAME_OFFSET = 36;

// Of one part in mode 2, named route.csv.
const HEADER = Buffer.from(
  '434544460100f401000000000000f066e540010001000200000000000000000000000900' +
    '390024003e003f002e006500280038003d00',
  'hex',
);

export function plainDecrypt(file: Buffer): Buffer {
  const body = Buffer.from(file.subarray(NAME_OFFSET + 2 * file.readUInt16LE(NAME_OFFSET - 2)));
  return createDecipheriv('bf-ecb', KEY, null).setAutoPadding(false).update(body.swap32()).swap32();
}

export function plainDecode(file: Buffer): Buffer {
  const payload = inflateSync(plainDecrypt(file));
  assert(crc32(payload) === file.readUInt32LE(CRC_OFFSET));
  return payload.subarray(4);
}

export function plainEncode(source: Buffer): Buffer {
  const payload = Buffer.concat([Buffer.alloc(4), source]);
  payload.writeUInt32LE(source.length);
  const deflated = deflateSync(payload);
  const body = createCipheriv('bf-ecb', KEY, null)
    .setAutoPadding(false)
    .update(Buffer.concat([deflated], Math.ceil(deflated.length / 8) * 8).swap32())
    .swap32();
  const file = Buffer.concat([HEADER, body]);
  file.writeUInt32LE(crc32(payload), CRC_OFFSET);
  file.writeUInt32LE(body.length, DATA_SIZE_OFFSET);
  return file;
}
