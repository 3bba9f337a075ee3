// Reads and writes a header. Several layouts may fit the same bytes, and only the body can tell
// which is right, so they are offered likeliest first.

import { wrongValue } from '../arguments';
import { addon, type HeaderFields, resultAt } from '../native';
import { fromOleDate } from './dates';
import {
  allows,
  AXES,
  DEFAULT_DIALECT,
  type Dialect,
  type Layout,
  LAYOUTS,
  NO_PINS,
  type Pins,
  valuesOf,
} from './dialect';
import { headerError, signatureError } from './header-errors';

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

const MAX_NAME_UNITS = 0xffff;
const DEFAULT_FORM_BITS = 10;
const SIGNATURES = new Map<number, Dialect['signature']>(
  valuesOf('signature').map((name) => [AXES.signature[name], name]),
);
const { headerSlots: slots } = addon;

const TABLE = addon.makeLayouts(
  LAYOUTS.map(({ dataSizeBytes, name }) => ({
    ...AXES.name[name],
    dataSizeBytes,
    isUtf8: AXES.name[name].encoding === 'utf8',
    bonus: name === DEFAULT_DIALECT.name ? DEFAULT_FORM_BITS : 0,
  })),
);

export function layoutIndex({ dataSizeBytes, name }: Layout): number {
  return LAYOUTS.findIndex((each) => each.name === name && each.dataSizeBytes === dataSizeBytes);
}

export function signatureOf(head: Uint8Array): Dialect['signature'] | undefined {
  const { 0: a = 0, 1: b = 0, 2: c = 0, 3: d = 0 } = head;
  return SIGNATURES.get(a | (b << 8) | (c << 16) | (d << 24));
}

function read(
  head: Uint8Array,
  allowed: number,
  fileSize?: number,
  usual?: number,
): Header | undefined {
  const name = addon.readHeader(TABLE, head, allowed, fileSize, usual);
  const signature = signatureOf(head);
  if (name === undefined || !signature) return undefined;
  const layout = LAYOUTS[resultAt(slots.layout)] as Layout;
  return {
    name,
    version: resultAt(slots.version),
    fileType: resultAt(slots.fileType),
    mode: resultAt(slots.mode),
    createdAt: fromOleDate(resultAt(slots.oleDate)),
    oleDate: resultAt(slots.oleDate),
    part: resultAt(slots.part),
    totalParts: resultAt(slots.totalParts),
    crc32: resultAt(slots.crc32),
    dataSize: resultAt(slots.dataSize),
    headerSize: resultAt(slots.headerSize),
    dialect: { signature, dataSizeBytes: layout.dataSizeBytes, name: layout.name },
  };
}

export function readHeader(head: Uint8Array, layout: Layout): Header | undefined {
  return read(head, 1 << layoutIndex(layout));
}

/**
 * One header for each place where the body could start. Throws if there is none. `fileSize` is
 * unknown in a stream, and the `usual` layout settles a near tie.
 */
export function* readings(
  label: string,
  head: Uint8Array,
  fileSize: number | undefined,
  pins: Pins,
  usual?: number,
): Generator<Header, void> {
  const signature = signatureOf(head);
  if (!signature || (pins.signature ?? signature) !== signature)
    throw signatureError(label, head, signature);
  let allowed =
    pins === NO_PINS
      ? ~0
      : LAYOUTS.reduce((bits, each, i) => bits | (Number(allows(pins, each)) << i), 0);
  let header = read(head, allowed, fileSize, usual);
  if (!header) throw headerError(label, head.length);
  for (; header; header = read(head, allowed, fileSize, usual)) {
    allowed &= ~resultAt(slots.sameStart);
    yield header;
  }
}

export function likeliestHeader(...start: Parameters<typeof readings>): Header {
  return readings(...start).next().value as Header;
}

/** The most that any reading of these first bytes could need. */
export function longestHeader(head: Uint8Array): number {
  const sizes = LAYOUTS.map((_, i) => {
    read(head, 1 << i);
    return resultAt(slots.headerSize);
  });
  return signatureOf(head) ? Math.max(...sizes) : 0;
}

/** Where the next header of the set starts in `bytes`, or their length. `first` is one as stored. */
export function findHeader(
  layout: Layout,
  first: Uint8Array,
  bytes: Uint8Array,
  promised: number,
): number {
  return addon.findHeader(TABLE, layoutIndex(layout), first, bytes, promised);
}

export function writeHeader(
  {
    name,
    dialect,
    fileType,
    oleDate,
    mode,
  }: Pick<Header, 'name' | 'dialect' | 'fileType' | 'oleDate' | 'mode'>,
  own: Omit<HeaderFields, 'fileType' | 'oleDate' | 'mode'>,
): Buffer {
  const { encoding, unitBytes } = AXES.name[dialect.name];
  const stored = Buffer.from(name, encoding);
  const most = MAX_NAME_UNITS * unitBytes;
  if (stored.length > most)
    throw wrongValue('name', `at most ${most} bytes when stored`, stored.length);
  const signature = AXES.signature[dialect.signature];
  return addon.writeHeader(TABLE, layoutIndex(dialect), {
    signature,
    name: stored,
    fileType,
    oleDate,
    mode,
    ...own,
  });
}
