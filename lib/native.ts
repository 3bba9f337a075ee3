// Loads the addon and types it. The numbers and argument orders mirror native/core/fcr.h.

import { checkKey } from './arguments';
import { loadAddon } from './host/load-addon';

export const Status = {
  ok: 0,
  truncated: 1,
  corrupt: 2,
  badVersion: 3,
  badHeader: 4,
  noMemory: 5,
  misuse: 6,
};
export const Chaining = { ecb: 0, cbc: 1, cfb: 2, ofb: 3 };
export const WordOrder = { big: 0, little: 1 };
export const Direction = { encrypt: 0, decrypt: 1 };
export const Padding = { none: 0, zero: 1, pkcs7: 2 };
export const Compression = { none: 0, zlib: 1, raw: 2, gzip: 3 };
const Use = { avx512: 1, libdeflate: 2, avx2: 4 };

export const BLOCK_BYTES = 8;
export const MAX_KEY_BYTES = 56;

export type HeaderLayout = [dataSizeBytes: number, nameUnitBytes: number, nameMask: number];
type CipherParams = [key: Uint8Array, chaining: number, wordOrder: number];
export type BodyFormat = [
  use: number,
  sizePrefix: boolean,
  compression: number,
  ...CipherParams,
  encryptedIv: boolean,
  padding: number,
];

/** Numbers that the addon writes, by position. */
export type Results<Fields extends number[]> = Float64Array &
  Record<Exclude<keyof Fields, keyof number[]>, number>;
export type HeaderResults = Results<
  [
    status: number,
    version: number,
    fileType: number,
    oleDate: number,
    part: number,
    totalParts: number,
    mode: number,
    crc: number,
    dataSize: number,
    nameBytes: number,
    headerSize: number,
  ]
>;
export type StepResults = Results<
  [consumed: number, produced: number, finished: number, crc: number, paddingFits: number]
>;

type Step = [
  input: Uint8Array,
  last: boolean,
  output: Uint8Array,
  threads: number,
  results: StepResults,
];

/** Methods that return a number return a {@link Status}. */
export interface NativePipeline {
  openDecoder(bulkBodySize: number, ...format: BodyFormat): number;
  openEncoder(level: number, sourceSize: number, ...format: BodyFormat): number;
  step(...step: Step): number;
  /** Runs on the thread pool, so no user may hold either buffer. */
  queueStep(...step: [...Step, done: (status: number) => void]): number;
  couldEnd(): boolean;
  close(): void;
}

interface Addon {
  zlibVersion: string;
  zlibIsSystem: boolean;
  cipherBytes: number;
  bulkSlack: number;
  available(wanted: number): number;
  crc32(use: number, crc: number, data: Uint8Array): number;
  prepareMemory(memory: Uint8Array): void;
  /** Returns the name. */
  readHeader(
    input: Uint8Array,
    results: HeaderResults,
    isUtf16: boolean,
    ...layout: HeaderLayout
  ): string;
  writeHeader(
    signature: number,
    fileType: number,
    oleDate: number,
    part: number,
    totalParts: number,
    mode: number,
    crc: number,
    dataSize: number,
    name: Uint8Array,
    ...layout: HeaderLayout
  ): Buffer;
  initCipher(cipher: Uint8Array, use: number, iv: Uint8Array, ...params: CipherParams): number;
  updateCipher(cipher: Uint8Array, direction: number, input: Uint8Array, output: Uint8Array): void;
  /** Returns the declared source size, or a negated status. */
  probe(head: Uint8Array, isWholeBody: boolean, depth: number, ...format: BodyFormat): number;
  encoderBound(sourceBytes: number): number;
  /** Typed in lib/files/system.ts. */
  system: unknown;
  Pipeline: new () => NativePipeline;
}

function wanted(variable: string, choices: Record<string, number>): number {
  return choices[checkKey(variable, process.env[variable]?.trim() || 'auto', choices)] ?? 0;
}

export const addon = loadAddon('ngte') as Addon;

/** The accelerations in force, as the core's bits. */
export const USE = addon.available(
  wanted('NGTE_KERNEL', { auto: Use.avx512 | Use.avx2, avx2: Use.avx2, portable: 0 }) |
    wanted('NGTE_INFLATE', { auto: Use.libdeflate, zlib: 0 }),
);
export const HAS_LIBDEFLATE = (USE & Use.libdeflate) !== 0;

/** Throws for the statuses that say nothing about the data, and returns the others. */
export function checked(status: number): number {
  if (status === Status.noMemory) throw new RangeError('ngte ran out of memory');
  if (status === Status.misuse) throw new Error('ngte misused its native core; this is a bug');
  return status;
}

/** The engines in use. */
export interface Capabilities {
  /** `avx512-vbmi`, `avx2` or `portable`. */
  blowfish: string;
  /** `libdeflate` or `zlib`. */
  inflate: string;
  /** zlib's version, followed by `(Node's)` if the addon was built without the system's. */
  zlib: string;
}

/** What this process really runs. */
export function capabilities(): Capabilities {
  return {
    blowfish: USE & Use.avx512 ? 'avx512-vbmi' : USE & Use.avx2 ? 'avx2' : 'portable',
    inflate: HAS_LIBDEFLATE ? 'libdeflate' : 'zlib',
    zlib: addon.zlibIsSystem ? addon.zlibVersion : `${addon.zlibVersion} (Node's)`,
  };
}
