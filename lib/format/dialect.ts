// The table of dialects: each choice that the vendor's description leaves open, and what each value
// means to the core. On every axis the first value is the default, and the rest follow in the order
// in which a reader tries them.

import { checkKey, checkObject, wrongValue } from '../arguments';
import { Chaining, Compression, Padding, WordOrder } from '../native';

const { ecb, cbc } = Chaining;
const { big, little } = WordOrder;

export const AXES = {
  signature: { CEDF: 0x46444543, FDEC: 0x43454446 },
  dataSizeBytes: { 4: 4, 8: 8 },
  dataSizeCounts: { stored: { countsPadding: true }, unpadded: { countsPadding: false } },
  name: {
    'utf16-chars': { encoding: 'utf16le', unitBytes: 2, mask: 0x004b },
    'utf16-bytes': { encoding: 'utf16le', unitBytes: 1, mask: 0x004b },
    'utf16-bytewise': { encoding: 'utf16le', unitBytes: 2, mask: 0x4b4b },
    utf8: { encoding: 'utf8', unitBytes: 1, mask: 0x4b4b },
  },
  cipher: {
    fpc: { chaining: ecb, wordOrder: little, encryptedIv: false, padding: Padding.zero },
    'ecb-pkcs7': { chaining: ecb, wordOrder: big, encryptedIv: false, padding: Padding.pkcs7 },
    'ecb-zero': { chaining: ecb, wordOrder: big, encryptedIv: false, padding: Padding.zero },
    'cbc-pkcs7': { chaining: cbc, wordOrder: big, encryptedIv: false, padding: Padding.pkcs7 },
    'cbc-zero': { chaining: cbc, wordOrder: big, encryptedIv: false, padding: Padding.zero },
    dcpcrypt: { chaining: cbc, wordOrder: big, encryptedIv: true, padding: Padding.none },
  },
  key: {
    raw: null,
    sha1: 'sha1',
    sha256: 'sha256',
    sha512: 'sha512',
    md5: 'md5',
    ripemd160: 'ripemd160',
  },
  passwordEncoding: { utf8: null, utf16le: null, 'windows-1252': null },
  deflate: { zlib: Compression.zlib, raw: Compression.raw, gzip: Compression.gzip },
  crc: { standard: 0, uninverted: 0xffff_ffff },
  split: { sliced: null, 'sliced-total': null, independent: null },
} as const;

export type Axis = keyof typeof AXES;

export type Choices = { [A in Axis]: keyof (typeof AXES)[A] };

/** One choice on each axis that the vendor's description leaves open. See docs/format.md. */
export type Dialect = Omit<Choices, 'dataSizeCounts'> & Partial<Pick<Choices, 'dataSizeCounts'>>;

/** The axes that shape a header. */
export type Layout = Pick<Dialect, 'dataSizeBytes' | 'name'>;

/** The axes that shape a body. */
export type Recipe = Pick<Dialect, 'cipher' | 'key' | 'passwordEncoding' | 'deflate'>;

export const AXIS_NAMES = Object.keys(AXES) as Axis[];

export function valuesOf<A extends Axis>(axis: A): Choices[A][] {
  return Object.keys(AXES[axis]).map((value) => Number(value) || value) as Choices[A][];
}

function combinations<A extends Axis>(...axes: A[]): Pick<Dialect, A>[] {
  return axes.reduce<object[]>(
    (rows, axis) =>
      rows.flatMap((row) => valuesOf(axis).map((value) => ({ ...row, [axis]: value }))),
    [{}],
  ) as Pick<Dialect, A>[];
}

export const DEFAULT_DIALECT = Object.fromEntries(
  AXIS_NAMES.map((axis) => [axis, valuesOf(axis)[0]]),
) as Choices;

export const LAYOUTS: readonly Layout[] = combinations('dataSizeBytes', 'name');

const HASHING_CIPHER = 'dcpcrypt';

export const RECIPES: readonly Recipe[] = combinations(
  'passwordEncoding',
  'cipher',
  'key',
  'deflate',
).filter(({ cipher, key }) => key === 'raw' || cipher === HASHING_CIPHER);

/** The axes that a caller has fixed. */
export type Pins = Readonly<Partial<Dialect>>;
export const NO_PINS: Pins = Object.freeze({});

export function allows(pins: Pins, choice: Partial<Dialect>): boolean {
  if (pins === NO_PINS) return true;
  return (Object.keys(choice) as Axis[]).every(
    (axis) => (pins[axis] ?? choice[axis]) === choice[axis],
  );
}

export function checkDialect(given: unknown): Pins {
  if (given === undefined) return NO_PINS;
  const pins: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(checkObject('dialect', given) as object)) {
    const axis = checkKey('each axis of dialect', name, AXES);
    if (value === undefined) continue;
    const choice = checkKey(`dialect.${axis}`, value, AXES[axis]);
    pins[axis] = Number(choice) || choice;
  }
  const { key = 'raw', cipher = HASHING_CIPHER } = pins as Pins;
  if (key === 'raw') return pins;
  if (cipher !== HASHING_CIPHER)
    throw wrongValue('dialect.key', `raw with the ${cipher} cipher`, key);
  return { ...pins, cipher };
}
