// Loads the main addon and gives it types. native/core/fcr.h states the contract of each call.

import { checkKey } from './arguments';
import { loadAddon } from './host/load-addon';

type Constants<Name extends string> = Readonly<Record<Name, number>>;

/** How a body is made, with its key. Only the addon can read it. */
export type BodyFormat = Uint8Array & { readonly brand: 'BodyFormat' };

/** What one native call has done. */
export interface Report {
  status: number;
  consumed: number;
  produced: number;
  finished: boolean;
  crc: number;
  paddingSize: number;
  /** One bit for each `Padding` that could have produced the padding that was found. */
  paddingFits: number;
  /** Whether the padding lay in the spare bytes, which follow the body's stated size. */
  usedSpare: boolean;
}

/**
 * The last argument of a native job. If it is given, the job runs on the thread pool and then calls
 * it; the job's buffers must then be the package's own, since a caller's could be transferred
 * meanwhile. Either way, {@link latestReport} has the result.
 */
export type JobCallback = (() => void) | undefined;

/** The arguments for decoding a whole body. `fcr_whole_request` explains them. */
export type DecodeCall = [
  format: BodyFormat,
  body: Uint8Array,
  statedSize: number,
  mayOverwriteBody: boolean,
  output: Uint8Array,
  hasSlack: boolean,
  threads: number,
];

/** An encoder or a decoder that works in steps. The numbers returned are statuses. */
export interface NativePipeline {
  openDecoder(format: BodyFormat): number;
  openEncoder(format: BodyFormat, level: number, originalSize: number): number;
  /** Runs one step. `spare` marks the last: it holds any bytes after the stated end of the body. */
  step(
    input: Uint8Array,
    spare: Uint8Array | undefined,
    output: Uint8Array,
    threads: number,
    done: JobCallback,
  ): void;
  close(): void;
}

interface Addon {
  Status: Constants<'ok' | 'truncated' | 'corrupt' | 'noMemory' | 'misuse'>;
  Acceleration: Constants<'avx512' | 'avx2' | 'libdeflate'>;
  Chaining: Constants<'ecb' | 'cbc' | 'cfb' | 'ofb'>;
  WordOrder: Constants<'big' | 'little'>;
  Direction: Constants<'encrypt' | 'decrypt'>;
  Padding: Constants<'none' | 'zero' | 'pkcs7'>;
  Compression: Constants<'none' | 'zlib' | 'raw' | 'gzip'>;
  BLOCK_BYTES: number;
  MAX_KEY_BYTES: number;
  /** libdeflate needs this much more room than the original file. */
  SLACK_BYTES: number;
  /** The fields of the latest job's report, at the indexes below. */
  report: Float64Array;
  reportIndexes: Constants<keyof Report>;
  zlibVersion: string;
  zlibIsSystem: boolean;
  available(wanted: number): number;
  crc32(accelerations: number, crc: number, data: Uint8Array): number;
  prepareMemory(memory: Uint8Array): void;
  callFromEventLoop(callback: () => void): void;

  cipherBytes: number;
  initCipher(
    cipher: Uint8Array,
    accelerations: number,
    iv: Uint8Array,
    key: Uint8Array,
    chaining: number,
    wordOrder: number,
  ): number;
  updateCipher(cipher: Uint8Array, direction: number, input: Uint8Array, output: Uint8Array): void;

  makeFormat(fields: {
    accelerations: number;
    hasSizePrefix: boolean;
    compression: number;
    /** Empty for no encryption. */
    key: Uint8Array;
    chaining: number;
    wordOrder: number;
    encryptedIv: boolean;
    padding: number;
  }): BodyFormat;
  /** The arguments of further jobs may come before `done`, which is then called once for each. */
  decode(...args: [...DecodeCall, done: JobCallback]): void;
  /** Returns the declared original size, or a negated status. */
  probe(
    format: BodyFormat,
    head: Uint8Array,
    statedSize: number | undefined,
    depth: number,
  ): number;
  structure(format: BodyFormat, head: Uint8Array): number;
  prefersLibdeflate(
    format: BodyFormat,
    bodySize: number,
    originalSize: number,
    threads: number,
  ): boolean;
  encoderBound(inputSize: number): number;
  Pipeline: new () => NativePipeline;
  /** Typed in lib/files/system.ts. */
  system: unknown;
}

export const addon = loadAddon('ngte') as Addon;
export const { Status, Chaining, WordOrder, Direction, Padding, Compression } = addon;
export const { BLOCK_BYTES, MAX_KEY_BYTES, SLACK_BYTES } = addon;
const { Acceleration, report, reportIndexes } = addon;

/** The accelerations that an environment variable asks for. Throws for an unknown value. */
function wanted(variable: string, choices: Record<string, number>): number {
  return choices[checkKey(variable, process.env[variable]?.trim() || 'auto', choices)] ?? 0;
}

/** The accelerations in force, as the core's bits. */
export const ACCELERATIONS = addon.available(
  wanted('NGTE_KERNEL', {
    auto: Acceleration.avx512 | Acceleration.avx2,
    avx2: Acceleration.avx2,
    portable: 0,
  }) | wanted('NGTE_INFLATE', { auto: Acceleration.libdeflate, zlib: 0 }),
);

/** The report of the native job that has just returned, or called back. */
export function latestReport(): Report {
  return {
    status: report[reportIndexes.status] as number,
    consumed: report[reportIndexes.consumed] as number,
    produced: report[reportIndexes.produced] as number,
    finished: report[reportIndexes.finished] === 1,
    crc: report[reportIndexes.crc] as number,
    paddingSize: report[reportIndexes.paddingSize] as number,
    paddingFits: report[reportIndexes.paddingFits] as number,
    usedSpare: report[reportIndexes.usedSpare] === 1,
  };
}

/** Throws for the statuses that mean no memory or a bug, and returns those about the data. */
export function checked(status: number): number {
  if (status === Status.noMemory) throw new RangeError('ngte ran out of memory');
  if (status === Status.misuse) throw new Error('ngte misused its native core; this is a bug');
  return status;
}

/** What {@link capabilities} returns. */
export interface Capabilities {
  /** The Blowfish kernel: `avx512-vbmi`, `avx2` or `portable`. */
  blowfish: string;
  /** The preferred inflater: `libdeflate` or `zlib`. */
  inflate: string;
  /** zlib's version, followed by `(Node's)` if the addon was built without the system's. */
  zlib: string;
}

/**
 * Tells which implementations this process uses. They are chosen when the package loads, by the CPU
 * and the variables NGTE_KERNEL and NGTE_INFLATE.
 *
 * @returns The Blowfish kernel, the inflater, and the version of zlib.
 * @example
 * console.log(capabilities().blowfish); // 'avx2'
 */
export function capabilities(): Capabilities {
  return {
    blowfish:
      ACCELERATIONS & Acceleration.avx512
        ? 'avx512-vbmi'
        : ACCELERATIONS & Acceleration.avx2
          ? 'avx2'
          : 'portable',
    inflate: ACCELERATIONS & Acceleration.libdeflate ? 'libdeflate' : 'zlib',
    zlib: addon.zlibIsSystem ? addon.zlibVersion : `${addon.zlibVersion} (Node's)`,
  };
}
