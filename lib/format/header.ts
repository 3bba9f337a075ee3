// Reads and writes a header in a given layout. The fields up to the data size have fixed offsets.
// The layout gives the width of the data size and the form of the name, and so where the body
// starts. Choosing among the layouts is the job of lib/read/read-header.ts.

import { wrongValue } from '../arguments';
import { Mode } from './constants';
import { fromOleDate } from './dates';
import { AXES, type Dialect, type Layout, LAYOUTS, valuesOf } from './dialect';

/** What a header says. None of it has been checked against the body. */
export interface Header {
  /**
   * The name as stored, less any terminating zero. It is untrusted, and may hold a path: see
   * `safeFileName`.
   */
  name: string;
  /** Always 1. */
  version: number;
  /** 500 is a NaviGate update. */
  fileType: number;
  /** How the body is stored: a `Mode`. */
  mode: number;
  /** When the container was made. It is an invalid Date if the stored number is out of range. */
  createdAt: Date;
  /** The date exactly as stored, in days since 1899-12-30 UTC. */
  oleDate: number;
  /** This part's number, from 1. */
  part: number;
  /** 1 unless the container is split. */
  totalParts: number;
  /** The stored CRC of the payload. */
  crc32: number;
  /** The stored size of the body. */
  dataSize: number;
  /** The size of the header in bytes, which is where the body starts. */
  headerSize: number;
  /** The axes that a header shows. */
  dialect: Pick<Dialect, 'signature' | 'dataSizeBytes' | 'name'>;
}

/** Where each field of fixed position starts. The name's length follows the data size. */
export const OFFSET = {
  version: 4,
  fileType: 6,
  oleDate: 10,
  part: 18,
  totalParts: 20,
  mode: 22,
  crc32: 26,
  dataSize: 30,
} as const;

export const VERSION = 1;
const NAME_LENGTH_BYTES = 2;
const MAX_NAME_UNITS = 0xffff;

// No body comes near this, so a larger number means that the field is narrower than was assumed.
const MAX_DATA_SIZE = 2 ** 33;

const SIGNATURES = new Map<number, Dialect['signature']>(
  valuesOf('signature').map((name) => [AXES.signature[name], name]),
);

/** Where the name starts. */
export function nameOffset({ dataSizeBytes }: Layout): number {
  return OFFSET.dataSize + dataSizeBytes + NAME_LENGTH_BYTES;
}

export const MAX_HEADER_BYTES = Math.max(
  ...LAYOUTS.map((each) => nameOffset(each) + MAX_NAME_UNITS * AXES.name[each.name].unitBytes),
);

/** Which signature `head` starts with, if any. */
export function signatureOf(head: Uint8Array): Dialect['signature'] | undefined {
  const { 0: a = 0, 1: b = 0, 2: c = 0, 3: d = 0 } = head;
  return SIGNATURES.get((a | (b << 8) | (c << 16) | (d << 24)) >>> 0);
}

/** What makes the mode or the part number impossible, if anything does. */
export function fieldProblem(head: Buffer): string | undefined {
  const mode = head.readUInt32LE(OFFSET.mode);
  const part = head.readUInt16LE(OFFSET.part);
  const totalParts = head.readUInt16LE(OFFSET.totalParts);
  if (mode > Mode.Compressed) return `gives mode ${mode}, which is not 0 to 3`;
  return part === 0 || part > totalParts ? `calls this part ${part} of ${totalParts}` : undefined;
}

/** What the two size fields say in one layout. */
export interface Reading {
  layout: Layout;
  dataSize: number;
  /** Where the body would start. That may be beyond the bytes that were given. */
  headerSize: number;
}

/** Reads the size fields in one layout. Returns undefined if that gives impossible sizes. */
export function readingIn(head: Buffer, layout: Layout): Reading | undefined {
  const nameStart = nameOffset(layout);
  if (head.length < nameStart) return { layout, dataSize: 0, headerSize: nameStart };
  let dataSize = 0;
  for (let at = nameStart - NAME_LENGTH_BYTES - 1; at >= OFFSET.dataSize; at--) {
    if (dataSize >= MAX_DATA_SIZE / 0x100) return undefined;
    dataSize = dataSize * 0x100 + (head[at] as number);
  }
  const { encoding, unitBytes } = AXES.name[layout.name];
  const nameBytes = head.readUInt16LE(nameStart - NAME_LENGTH_BYTES) * unitBytes;
  const endsInHalfAUnit = encoding === 'utf16le' && nameBytes % 2 === 1;
  return endsInHalfAUnit ? undefined : { layout, dataSize, headerSize: nameStart + nameBytes };
}

/** Masks or unmasks `length` bytes, from an offset in one buffer to the start of another. */
function applyMask(mask: number, from: Buffer, start: number, length: number, to: Buffer): void {
  for (let i = 0; i < length; i++) to[i] = (from[start + i] as number) ^ (mask >> (8 * (i % 2)));
}

/** Reused for unmasking, so that a usual name needs no allocation. */
const nameScratch = Buffer.allocUnsafeSlow(512);

/** The name that lies in `head` up to the offset `end`, less its terminating zero if it has one. */
export function readStoredName(head: Buffer, layout: Layout, end: number): string {
  const { encoding, mask } = AXES.name[layout.name];
  const start = nameOffset(layout);
  const length = end - start;
  const unmasked = length <= nameScratch.length ? nameScratch : Buffer.allocUnsafe(length);
  applyMask(mask, head, start, length, unmasked);
  const name = unmasked.toString(encoding, 0, length);
  return name.charCodeAt(name.length - 1) === 0 ? name.slice(0, -1) : name;
}

/** Reads a header in one layout. Returns undefined unless `head` starts with a whole, valid one. */
export function readHeader(head: Buffer, layout: Layout): Header | undefined {
  const reading = readingIn(head, layout);
  if (!signatureOf(head) || !reading || reading.headerSize > head.length) return undefined;
  if (head.readUInt16LE(OFFSET.version) !== VERSION || fieldProblem(head)) return undefined;
  return toHeader(head, reading);
}

/** Reads the rest of a header that is known to be whole and valid. */
export function toHeader(head: Buffer, reading: Reading): Header {
  const { layout } = reading;
  const signature = signatureOf(head) as Dialect['signature'];
  const oleDate = head.readDoubleLE(OFFSET.oleDate);
  return {
    name: readStoredName(head, layout, reading.headerSize),
    version: VERSION,
    fileType: head.readUInt32LE(OFFSET.fileType),
    mode: head.readUInt32LE(OFFSET.mode),
    createdAt: fromOleDate(oleDate),
    oleDate,
    part: head.readUInt16LE(OFFSET.part),
    totalParts: head.readUInt16LE(OFFSET.totalParts),
    crc32: head.readUInt32LE(OFFSET.crc32),
    dataSize: reading.dataSize,
    headerSize: reading.headerSize,
    dialect: { signature, dataSizeBytes: layout.dataSizeBytes, name: layout.name },
  };
}

/** Makes the header of one part, from what all parts of its set share and what is its own. */
export function writeHeader(
  shared: Pick<Header, 'name' | 'dialect' | 'fileType' | 'oleDate' | 'mode'>,
  own: Pick<Header, 'part' | 'totalParts' | 'crc32' | 'dataSize'>,
): Buffer {
  const { dialect } = shared;
  const { encoding, unitBytes, mask } = AXES.name[dialect.name];
  const name = Buffer.from(shared.name, encoding);
  const most = MAX_NAME_UNITS * unitBytes;
  if (name.length > most)
    throw wrongValue('name', `at most ${most} bytes when stored`, name.length);

  const nameStart = nameOffset(dialect);
  const header = Buffer.alloc(nameStart + name.length);
  header.writeUInt32LE(AXES.signature[dialect.signature]);
  header.writeUInt16LE(VERSION, OFFSET.version);
  header.writeUInt32LE(shared.fileType, OFFSET.fileType);
  header.writeDoubleLE(shared.oleDate, OFFSET.oleDate);
  header.writeUInt16LE(own.part, OFFSET.part);
  header.writeUInt16LE(own.totalParts, OFFSET.totalParts);
  header.writeUInt32LE(shared.mode, OFFSET.mode);
  header.writeUInt32LE(own.crc32, OFFSET.crc32);
  // Six bytes are the most that writeUIntLE takes, and more than any size needs.
  header.writeUIntLE(own.dataSize, OFFSET.dataSize, Math.min(dialect.dataSizeBytes, 6));
  header.writeUInt16LE(name.length / unitBytes, nameStart - NAME_LENGTH_BYTES);
  applyMask(mask, name, 0, name.length, name);
  header.set(name, nameStart);
  return header;
}
