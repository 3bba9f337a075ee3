// Reads and writes a header in one given layout.

import { wrongValue } from '../arguments';
import { Mode } from './constants';
import { fromOleDate } from './dates';
import { AXES, type Dialect, type HeaderShape, type Layout, shapeOf, valuesOf } from './dialect';

/** What a header says. None of it has been checked against the body. */
export interface Header {
  /** The name as stored, less any terminating zero. It is untrusted, and may hold a path: see `safeFileName`. */
  name: string;
  /** Always 1. */
  version: number;
  /** 500 is a NaviGate update. */
  fileType: number;
  /** A `Mode`. */
  mode: number;
  /** An invalid Date if the stored date is garbage. */
  createdAt: Date;
  /** The date exactly as stored. */
  oleDate: number;
  /** This part's number, from 1. */
  part: number;
  /** 1 unless the container is split. */
  totalParts: number;
  /** The stored CRC of the payload. */
  crc32: number;
  /** The stored size of the body. */
  dataSize: number;
  /** Where the body starts. */
  headerSize: number;
  /** The axes that a header shows. */
  dialect: Pick<Dialect, 'signature' | 'dataSizeBytes' | 'name'>;
}

/** Where each field starts. The data size is followed by the name's length, and that by the name. */
export const AT = {
  version: 4,
  fileType: 6,
  oleDate: 10,
  part: 18,
  totalParts: 20,
  mode: 22,
  crc: 26,
  dataSize: 30,
};

export const VERSION = 1;
const MAX_NAME_UNITS = 0xffff;
export const MAX_HEADER_BYTES = 40 + 2 * MAX_NAME_UNITS;

// No body comes near this, so a larger size means that the field is not 8 bytes wide.
const MAX_DATA_SIZE = 2 ** 33;

const SIGNATURES = new Map<number, Dialect['signature']>(
  valuesOf('signature').map((name) => [AXES.signature[name], name]),
);

const unmasked = Buffer.allocUnsafeSlow(2 * MAX_NAME_UNITS);

// Buffer's own readers check their arguments, at a cost that shows in a small decode.
export function uint16(bytes: Buffer, at: number): number {
  return (bytes[at] as number) | ((bytes[at + 1] as number) << 8);
}

function uint32(bytes: Buffer, at: number): number {
  return uint16(bytes, at) + uint16(bytes, at + 2) * 2 ** 16;
}

export function nameStart({ dataSizeBytes }: Layout): number {
  return AT.dataSize + dataSizeBytes + 2;
}

function maskName(from: Uint8Array, start: number, size: number, mask: number, to: Buffer): void {
  for (let i = 0; i < size; i++) to[i] = (from[start + i] as number) ^ (i % 2 ? mask >> 8 : mask);
}

export function signatureOf(head: Buffer): Dialect['signature'] | undefined {
  return head.length < AT.version ? undefined : SIGNATURES.get(uint32(head, 0));
}

export function dataSizeIn(head: Buffer, { dataSizeBytes }: Layout): number {
  const low = uint32(head, AT.dataSize);
  return dataSizeBytes === 4 ? low : low + uint32(head, AT.dataSize + 4) * 2 ** 32;
}

/** Where the body would start, which may be beyond `head`. Nothing, if the layout cannot be right. */
export function headerSizeIn(
  head: Buffer,
  { layout, unitBytes, encoding }: HeaderShape,
): number | undefined {
  const start = nameStart(layout);
  if (head.length < start) return start;
  if (dataSizeIn(head, layout) >= MAX_DATA_SIZE) return undefined;
  const nameBytes = uint16(head, start - 2) * unitBytes;
  return nameBytes % 2 === 1 && encoding === 'utf16le' ? undefined : start + nameBytes;
}

function nameIn(head: Buffer, { layout, encoding, mask }: HeaderShape, headerSize: number): string {
  const start = nameStart(layout);
  maskName(head, start, headerSize - start, mask, unmasked);
  const name = unmasked.toString(encoding, 0, headerSize - start);
  return name.endsWith('\0') ? name.slice(0, -1) : name;
}

/** What is wrong with the mode or the part number, if anything. */
export function fieldProblem(head: Buffer): string | undefined {
  const mode = uint32(head, AT.mode);
  const part = uint16(head, AT.part);
  const totalParts = uint16(head, AT.totalParts);
  if (mode > Mode.Compressed) return `gives mode ${mode}, which is not 0 to 3`;
  return part === 0 || part > totalParts ? `calls this part ${part} of ${totalParts}` : undefined;
}

export function readHeader(head: Buffer, layout: Layout): Header | undefined {
  const shape = shapeOf(layout);
  const signature = signatureOf(head);
  const headerSize = headerSizeIn(head, shape) ?? Infinity;
  if (!signature || headerSize > head.length) return undefined;
  if (uint16(head, AT.version) !== VERSION || fieldProblem(head)) return undefined;
  const oleDate = head.readDoubleLE(AT.oleDate);
  return {
    name: nameIn(head, shape, headerSize),
    version: VERSION,
    fileType: uint32(head, AT.fileType),
    mode: uint32(head, AT.mode),
    createdAt: fromOleDate(oleDate),
    oleDate,
    part: uint16(head, AT.part),
    totalParts: uint16(head, AT.totalParts),
    crc32: uint32(head, AT.crc),
    dataSize: dataSizeIn(head, layout),
    headerSize,
    dialect: { signature, dataSizeBytes: layout.dataSizeBytes, name: layout.name },
  };
}

export function writeHeader(
  set: Pick<Header, 'name' | 'fileType' | 'oleDate' | 'mode' | 'dialect'>,
  own: Pick<Header, 'part' | 'totalParts' | 'crc32' | 'dataSize'>,
): Buffer {
  const { encoding, unitBytes, mask } = AXES.name[set.dialect.name];
  const name = Buffer.from(set.name, encoding);
  const most = MAX_NAME_UNITS * unitBytes;
  if (name.length > most)
    throw wrongValue('name', `at most ${most} bytes when stored`, name.length);

  const start = nameStart(set.dialect);
  const header = Buffer.alloc(start + name.length);
  header.writeUInt32LE(AXES.signature[set.dialect.signature]);
  header.writeUInt16LE(VERSION, AT.version);
  header.writeUInt32LE(set.fileType, AT.fileType);
  header.writeDoubleLE(set.oleDate, AT.oleDate);
  header.writeUInt16LE(own.part, AT.part);
  header.writeUInt16LE(own.totalParts, AT.totalParts);
  header.writeUInt32LE(set.mode, AT.mode);
  header.writeUInt32LE(own.crc32, AT.crc);
  header.writeUIntLE(own.dataSize, AT.dataSize, Math.min(set.dialect.dataSizeBytes, 6));
  header.writeUInt16LE(name.length / unitBytes, start - 2);
  maskName(name, 0, name.length, mask, header.subarray(start));
  return header;
}
