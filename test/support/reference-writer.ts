// A writer of every dialect that shares no code with the package: egoroof's Blowfish, Node's zlib.

import { createHash } from 'node:crypto';
import { crc32, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { Blowfish } from 'egoroof-blowfish';

export const AXES = {
  signature: ['CEDF', 'FDEC'],
  dataSizeBytes: [4, 8],
  dataSizeCounts: ['stored', 'unpadded'],
  name: ['utf16-chars', 'utf16-bytes', 'utf16-bytewise', 'utf8'],
  cipher: ['fpc', 'ecb-pkcs7', 'ecb-zero', 'cbc-pkcs7', 'cbc-zero', 'dcpcrypt'],
  key: ['raw', 'sha1', 'sha256', 'sha512', 'md5', 'ripemd160'],
  passwordEncoding: ['utf8', 'utf16le', 'windows-1252'],
  deflate: ['zlib', 'raw', 'gzip'],
  crc: ['standard', 'uninverted'],
  split: ['sliced', 'sliced-total', 'independent'],
};
export const DEFAULTS = Object.fromEntries(
  Object.entries(AXES).map(([axis, [first]]) => [axis, first]),
);

const ciphers = new Map();

function blockFunction(password, { key, passwordEncoding }) {
  let bytes =
    passwordEncoding === 'windows-1252'
      ? Buffer.from(password.replace('€', '\x80'), 'latin1')
      : Buffer.from(password, passwordEncoding);
  if (key !== 'raw') bytes = createHash(key).update(bytes).digest();
  const id = bytes.toString('hex');
  if (!ciphers.has(id)) ciphers.set(id, new Blowfish(new Uint8Array(bytes.subarray(0, 56))));
  return (blocks) =>
    Buffer.from(ciphers.get(id).encode(new Uint8Array(blocks)).subarray(0, blocks.length));
}

function encrypt(plain, password, dialect) {
  const { cipher } = dialect;
  const ecb = blockFunction(password, dialect);
  const missing = 8 - (plain.length % 8);
  let padding = Buffer.alloc(cipher === 'dcpcrypt' ? 0 : missing % 8);
  if (cipher.endsWith('pkcs7')) padding = Buffer.alloc(missing, missing);
  const bytes = Buffer.concat([plain, padding]);
  if (cipher === 'fpc') return ecb(bytes.swap32()).swap32();
  if (cipher.startsWith('ecb')) return ecb(bytes);

  let chain = cipher === 'dcpcrypt' ? ecb(Buffer.alloc(8)) : Buffer.alloc(8);
  for (let at = 0; at < bytes.length; at += 8) {
    const block = bytes.subarray(at, at + 8);
    const mask = block.length === 8 ? chain : ecb(chain);
    block.forEach((_, i) => (block[i] ^= mask[i]));
    if (block.length === 8) block.set((chain = ecb(block)));
  }
  return bytes;
}

function bodyOf(source, { mode, password, dialect, declaredSize = source.length }) {
  let body = Buffer.concat([Buffer.alloc(4), source]);
  body.writeUInt32LE(declaredSize);
  const crc = dialect.crc === 'standard' ? crc32(body) : ~crc32(body) >>> 0;
  if (mode >= 2)
    body = { zlib: deflateSync, raw: deflateRawSync, gzip: gzipSync }[dialect.deflate](body);
  const unpadded = body.length;
  if (mode === 1 || mode === 2) body = encrypt(body, password, dialect);
  return { body, crc, counted: dialect.dataSizeCounts === 'stored' ? body.length : unpadded };
}

function headerOf(options, part, totalParts, crc, dataSize) {
  const { mode, oleDate, dialect } = options;
  const name = options.name + (options.isTerminated ? '\0' : '');
  const header = Buffer.alloc(32 + dialect.dataSizeBytes);
  const stored = Buffer.from(name, dialect.name === 'utf8' ? 'utf8' : 'utf16le');
  const masksEveryByte = ['utf8', 'utf16-bytewise'].includes(dialect.name);
  const countsBytes = ['utf8', 'utf16-bytes'].includes(dialect.name);
  header.write(dialect.signature);
  header.writeUInt16LE(1, 4);
  header.writeUInt32LE(500, 6);
  header.writeDoubleLE(oleDate, 10);
  header.writeUInt16LE(part, 18);
  header.writeUInt16LE(totalParts, 20);
  header.writeUInt32LE(mode, 22);
  header.writeUInt32LE(crc, 26);
  header.writeUInt32LE(dataSize, 30);
  header.writeUInt16LE(countsBytes ? stored.length : name.length, header.length - 2);
  return Buffer.concat([
    header,
    stored.map((byte, i) => (masksEveryByte || i % 2 === 0 ? byte ^ 0x4b : byte)),
  ]);
}

/** Returns the parts. Slices are cut without regard to block edges. */
export function writeReference(source, given = {}) {
  const defaults = {
    name: 'route.csv',
    mode: 2,
    password: '@_1FAA_!B49EAA',
    oleDate: 43831.5,
    parts: 1,
  };
  const options = { ...defaults, ...given, dialect: { ...DEFAULTS, ...given.dialect } };
  const { parts, dialect } = options;
  const slices = (bytes) => {
    const size = Math.ceil(bytes.length / parts);
    return Array.from({ length: parts }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
  };

  const payloads = (dialect.split === 'independent' ? slices(source) : [source]).map((piece) =>
    bodyOf(piece, options),
  );
  const [whole] = payloads;
  const pieces =
    dialect.split === 'independent'
      ? payloads
      : slices(whole.body).map((body) => {
          const start = body.byteOffset - whole.body.byteOffset;
          return {
            body,
            crc: whole.crc,
            counted: Math.max(0, Math.min(body.length, whole.counted - start)),
          };
        });
  return pieces.map(({ body, crc, counted }, i) => {
    const dataSize = dialect.split === 'sliced-total' ? whole.counted : counted;
    return Buffer.concat([headerOf(options, i + 1, parts, crc, dataSize), body]);
  });
}
