// The table of dialects. The vendor's description of the format leaves ten choices open. Each is an
// axis of this table, and each row says what one value means to the code that reads and writes.
//
// To add a value, add its row: it is then detected, written, accepted in the `dialect` option and
// shown by `ngte inspect`. Where the evidence for two values is equal, the decoder takes the default,
// or else the earlier row. Two name forms that give a header the same size are told apart only by
// how the name looks (name-score.ts), since the CRC does not cover it.

import { checkKey, checkObject, wrongValue } from '../arguments';
import { Chaining, Compression, Padding, WordOrder } from '../native';
import { toWindows1252 } from './windows-1252';

const { ecb, cbc } = Chaining;
const { big, little } = WordOrder;

function inEncoding(encoding: BufferEncoding): (text: string) => Buffer {
  return (text) => Buffer.from(text, encoding);
}

export const AXES = {
  // The header's first four bytes, as a little-endian number.
  signature: { CEDF: 0x46444543, FDEC: 0x43454446 },
  // The width of the header's size field.
  dataSizeBytes: { 4: 4, 8: 8 },
  dataSizeCounts: { stored: { countsPadding: true }, unpadded: { countsPadding: false } },
  // The name's length counts units of `unitBytes`. The mask is XORed over it, low byte first.
  name: {
    'utf16-chars': { encoding: 'utf16le', unitBytes: 2, mask: 0x004b },
    'utf16-bytes': { encoding: 'utf16le', unitBytes: 1, mask: 0x004b },
    'utf16-bytewise': { encoding: 'utf16le', unitBytes: 2, mask: 0x4b4b },
    utf8: { encoding: 'utf8', unitBytes: 1, mask: 0x4b4b },
  },
  // With `encryptedIv`, CBC starts from the encryption of a zero block, and otherwise from zero.
  cipher: {
    fpc: { chaining: ecb, wordOrder: little, encryptedIv: false, padding: Padding.zero },
    'ecb-pkcs7': { chaining: ecb, wordOrder: big, encryptedIv: false, padding: Padding.pkcs7 },
    'ecb-zero': { chaining: ecb, wordOrder: big, encryptedIv: false, padding: Padding.zero },
    'cbc-pkcs7': { chaining: cbc, wordOrder: big, encryptedIv: false, padding: Padding.pkcs7 },
    'cbc-zero': { chaining: cbc, wordOrder: big, encryptedIv: false, padding: Padding.zero },
    dcpcrypt: { chaining: cbc, wordOrder: big, encryptedIv: true, padding: Padding.none },
  },
  // The hash that turns the password into the key, by its name in node:crypto.
  key: {
    raw: null,
    sha1: 'sha1',
    sha256: 'sha256',
    sha512: 'sha512',
    md5: 'md5',
    ripemd160: 'ripemd160',
  },
  // A password that is bytes and not UTF-8 is used as it is where `takesRawBytes` is set, and is
  // otherwise read as windows-1252. `encode` gives undefined for text that it cannot express.
  passwordEncoding: {
    utf8: { encode: inEncoding('utf8'), takesRawBytes: true },
    utf16le: { encode: inEncoding('utf16le'), takesRawBytes: false },
    'windows-1252': { encode: toWindows1252, takesRawBytes: true },
  },
  deflate: { zlib: Compression.zlib, raw: Compression.raw, gzip: Compression.gzip },
  // XORed with the standard CRC-32.
  crc: { standard: 0, uninverted: 0xffff_ffff },
  // The parts hold slices of one body, or a body each. A header states the size of its own part, or
  // that of all of them.
  split: {
    sliced: { isOneBody: true, statesTotalSize: false },
    'sliced-total': { isOneBody: true, statesTotalSize: true },
    independent: { isOneBody: false, statesTotalSize: false },
  },
} as const;

export type Axis = keyof typeof AXES;

/** A dialect with every axis present. */
export type Choices = { [A in Axis]: keyof (typeof AXES)[A] };

/**
 * One value on each axis that the vendor's description leaves open. docs/format.md explains them.
 * The first value here is the default.
 *
 * - `signature`: `CEDF`, `FDEC`
 * - `dataSizeBytes`: 4, 8
 * - `dataSizeCounts`: `stored`, `unpadded`
 * - `name`: `utf16-chars`, `utf16-bytes`, `utf16-bytewise`, `utf8`
 * - `cipher`: `fpc`, `ecb-pkcs7`, `ecb-zero`, `cbc-pkcs7`, `cbc-zero`, `dcpcrypt`
 * - `key`: `raw`; with `dcpcrypt` also `sha1`, `sha256`, `sha512`, `md5`, `ripemd160`
 * - `passwordEncoding`: `utf8`, `utf16le`, `windows-1252`
 * - `deflate`: `zlib`, `raw`, `gzip`
 * - `crc`: `standard`, `uninverted`
 * - `split`: `sliced`, `sliced-total`, `independent`
 *
 * `dataSizeCounts` may be left out, and then means `stored`. A decoder accepts both of its values,
 * whichever is given.
 */
export type Dialect = Omit<Choices, 'dataSizeCounts'> & Partial<Pick<Choices, 'dataSizeCounts'>>;

/** The axes that shape a header. */
export type Layout = Pick<Dialect, 'dataSizeBytes' | 'name'>;

/** The axes that shape a body. */
export type Recipe = Pick<Dialect, 'cipher' | 'key' | 'passwordEncoding' | 'deflate'>;

export const AXIS_NAMES = Object.keys(AXES) as Axis[];

export const DEFAULT_DIALECT: Choices = {
  signature: 'CEDF',
  dataSizeBytes: 4,
  dataSizeCounts: 'stored',
  name: 'utf16-chars',
  cipher: 'fpc',
  key: 'raw',
  passwordEncoding: 'utf8',
  deflate: 'zlib',
  crc: 'standard',
  split: 'sliced',
};

/** The values of an axis, with the default first. */
export function valuesOf<A extends Axis>(axis: A): Choices[A][] {
  const values = Object.keys(AXES[axis]).map((value) => Number(value) || value) as Choices[A][];
  return [...new Set([DEFAULT_DIALECT[axis], ...values])];
}

function combinations<A extends Axis>(...axes: A[]): Pick<Dialect, A>[] {
  return axes.reduce<object[]>(
    (rows, axis) =>
      rows.flatMap((row) => valuesOf(axis).map((value) => ({ ...row, [axis]: value }))),
    [{}],
  ) as Pick<Dialect, A>[];
}

/** Every layout, the default first. */
export const LAYOUTS: readonly Layout[] = combinations('dataSizeBytes', 'name');

/** The only cipher whose key may be a hash of the password. */
const HASHING_CIPHER = 'dcpcrypt';

/** Every recipe, the default first. */
export const RECIPES: readonly Recipe[] = combinations(
  'passwordEncoding',
  'cipher',
  'key',
  'deflate',
).filter(({ cipher, key }) => key === 'raw' || cipher === HASHING_CIPHER);

/** The axes that a caller has pinned with the `dialect` option. The others are detected. */
export type Pins = Readonly<Partial<Dialect>>;
export const NO_PINS: Pins = Object.freeze({});

/** Whether `choice` agrees with every pinned axis. */
export function allows(pins: Pins, choice: Partial<Dialect>): boolean {
  if (pins === NO_PINS) return true;
  return (Object.keys(choice) as Axis[]).every(
    (axis) => (pins[axis] ?? choice[axis]) === choice[axis],
  );
}

/** Checks the `dialect` option. A hashed key implies the one cipher that takes it. */
export function checkDialect(given: unknown): Pins {
  if (given === undefined) return NO_PINS;
  const pins: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(checkObject('dialect', given) as object)) {
    const axis = checkKey('each axis of dialect', name, AXES);
    if (value === undefined) continue;
    const choice = checkKey(`dialect.${axis}`, value, AXES[axis]);
    pins[axis] = Number(choice) || choice;
  }
  if (Object.keys(pins).length === 0) return NO_PINS;
  const { key = 'raw', cipher = HASHING_CIPHER } = pins as Pins;
  if (key === 'raw') return pins;
  if (cipher !== HASHING_CIPHER)
    throw wrongValue('dialect.key', `raw with the ${cipher} cipher`, key);
  return { ...pins, cipher };
}
