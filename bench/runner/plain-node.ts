// The default dialect in mode 2, as one would write it without this package.

import assert from 'node:assert';
import { createCipheriv, createDecipheriv } from 'node:crypto';
import { type Duplex, Transform } from 'node:stream';
import { crc32, createInflate, deflateSync, inflateSync } from 'node:zlib';

export const KEY = Buffer.from('@_1FAA_!B49EAA');
const CRC_OFFSET = 26;
const DATA_SIZE_OFFSET = 30;
const NAME_OFFSET = 36;
export const SIZE_PREFIX_BYTES = 4;

// The header of a container in mode 2, named route.csv.
const HEADER = Buffer.from(
  '434544460100f401000000000000f066e540010001000200000000000000000000000900' +
    '390024003e003f002e006500280038003d00',
  'hex',
);

function bodyOf(file: Buffer): Buffer {
  return file.subarray(NAME_OFFSET + 2 * file.readUInt16LE(NAME_OFFSET - 2));
}

/** The format's Blowfish reads words as little-endian, and OpenSSL's as big-endian. */
export function plainDecrypt(file: Buffer): Buffer {
  const body = Buffer.from(bodyOf(file));
  return createDecipheriv('bf-ecb', KEY, null).setAutoPadding(false).update(body.swap32()).swap32();
}

export function plainDecode(file: Buffer): Buffer {
  const payload = inflateSync(plainDecrypt(file));
  assert(crc32(payload) === file.readUInt32LE(CRC_OFFSET));
  return payload.subarray(SIZE_PREFIX_BYTES);
}

/** The stages of a pipeline that decrypts, inflates and checks. The first chunk holds the header. */
export function plainDecodeStreams(): Duplex[] {
  const decipher = createDecipheriv('bf-ecb', KEY, null).setAutoPadding(false);
  let statedCrc: number | undefined;
  let partOfWord = Buffer.alloc(0);
  const decrypt = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      const bytes = Buffer.concat([partOfWord, statedCrc === undefined ? bodyOf(chunk) : chunk]);
      statedCrc ??= chunk.readUInt32LE(CRC_OFFSET);
      const words = bytes.subarray(0, bytes.length & ~3);
      partOfWord = bytes.subarray(words.length);
      done(null, decipher.update(words.swap32()).swap32());
    },
  });

  let crc: number | undefined;
  const check = new Transform({
    transform(chunk: Buffer, _encoding, done) {
      const data = crc === undefined ? chunk.subarray(SIZE_PREFIX_BYTES) : chunk;
      crc = crc32(chunk, crc);
      done(null, data);
    },
    flush(done) {
      done(crc === statedCrc ? null : new Error('The CRC does not match'));
    },
  });
  return [decrypt, createInflate({ chunkSize: 65536 }), check];
}

export function plainEncode(original: Buffer): Buffer {
  const payload = Buffer.concat([Buffer.alloc(SIZE_PREFIX_BYTES), original]);
  payload.writeUInt32LE(original.length);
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
