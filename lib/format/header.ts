// Reads and writes a header in one given layout.

import { wrongValue } from '../arguments';
import { failure, FcrError } from '../errors';
import { addon, type HeaderResults, Status } from '../native';
import { fromOleDate } from './dates';
import { AXES, type Dialect, type Layout, valuesOf } from './dialect';
import { Mode } from './constants';
import type { EncodeSettings } from '../options';

/** What a header says. None of it has been checked against the body. */
export interface Header {
  /** The name as stored. It is untrusted, and may hold a path: see `safeFileName`. */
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

const MAX_NAME_UNITS = 0xffff;
const MAX_FIXED_BYTES = 40;
export const MAX_HEADER_BYTES = MAX_FIXED_BYTES + 2 * MAX_NAME_UNITS;

// No body comes near this, so a larger size means that the field is not 8 bytes wide.
const MAX_DATA_SIZE = 2 ** 33;

const SIGNATURES = valuesOf('signature');
const results = new Float64Array(11) as HeaderResults;

export function signatureOf(head: Uint8Array): Dialect['signature'] | undefined {
  const start = String.fromCharCode(head[0] ?? 0, head[1] ?? 0, head[2] ?? 0, head[3] ?? 0);
  return SIGNATURES.find((signature) => signature === start);
}

function parse(head: Uint8Array, layout: Layout) {
  const { encoding, unitBytes, mask } = AXES.name[layout.name];
  const isUtf16 = encoding === 'utf16le';
  const name = addon.readHeader(head, results, isUtf16, layout.dataSizeBytes, unitBytes, mask);
  const {
    0: status,
    1: version,
    2: fileType,
    3: oleDate,
    4: part,
    5: totalParts,
    6: mode,
    7: crc32,
    8: dataSize,
    9: nameBytes,
    10: headerSize,
  } = results;
  return {
    status,
    fitsLayout: dataSize < MAX_DATA_SIZE && !(isUtf16 && nameBytes % 2 === 1),
    header: {
      name,
      version,
      fileType,
      mode,
      createdAt: fromOleDate(oleDate),
      oleDate,
      part,
      totalParts,
      crc32,
      dataSize,
      headerSize,
      dialect: {
        signature: signatureOf(head),
        dataSizeBytes: layout.dataSizeBytes,
        name: layout.name,
      },
    },
  };
}

export function readHeader(head: Uint8Array, layout: Layout): Header | undefined {
  const { status, fitsLayout, header } = parse(head, layout);
  return status === Status.ok && fitsLayout && header.dialect.signature
    ? (header as Header)
    : undefined;
}

/** What the fixed fields claim. Cheap, where a wrong layout could have a name of 128 KiB to read. */
export function claimedSizes(head: Uint8Array, layout: Layout): { header: number; file: number } {
  const { fitsLayout, header } = parse(head.subarray(0, MAX_FIXED_BYTES), layout);
  const size = fitsLayout && header.dialect.signature ? header.headerSize : 0;
  return { header: size, file: size + header.dataSize };
}

/** Why {@link readHeader} gave nothing, for a file that has the signature. */
export function headerError(label: string, head: Uint8Array, layout: Layout): FcrError {
  const { status, header } = parse(head, layout);
  const bad = (problem: string): FcrError => failure('bad-header', label, `the header ${problem}`);
  switch (status) {
    case Status.badVersion:
      return new FcrError(
        'FCR_ERR_VERNOTSUP',
        `${label}: format version ${header.version} is not supported, only version 1`,
      );
    case Status.truncated:
      return failure(
        'truncated',
        label,
        `the file ends inside its header, after ${head.length} bytes`,
      );
    case Status.badHeader:
      return header.mode > Mode.Compressed
        ? bad(`gives mode ${header.mode}, which is not 0 to 3`)
        : bad(`calls this part ${header.part} of ${header.totalParts}`);
    default:
      return bad('does not fit the dialect given');
  }
}

export interface PartFacts {
  part: number;
  totalParts: number;
  crc: number;
  dataSize: number;
}

export function writeHeader(
  settings: EncodeSettings,
  { part, totalParts, crc, dataSize }: PartFacts,
): Buffer {
  const { dialect, fileType, oleDate, mode } = settings;
  const { encoding, unitBytes, mask } = AXES.name[dialect.name];
  const name = Buffer.from(settings.name, encoding);
  if (name.length > MAX_NAME_UNITS * unitBytes) {
    throw wrongValue(
      'name',
      `at most ${MAX_NAME_UNITS * unitBytes} bytes when stored`,
      name.length,
    );
  }
  return addon.writeHeader(
    AXES.signature[dialect.signature],
    fileType,
    oleDate,
    part,
    totalParts,
    mode,
    crc,
    dataSize,
    name,
    dialect.dataSizeBytes,
    unitBytes,
    mask,
  );
}
