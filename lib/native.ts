// Loads the addon and types it. native/core/fcr.h explains the calls.

import { checkKey } from './arguments';
import { loadAddon } from './host/load-addon';

type Constants<Name extends string> = Readonly<Record<Name, number>>;

/** How a body is made, with its key. Only the addon can read it. */
export type Format = Uint8Array & { readonly brand: 'Format' };

type Layouts = Uint8Array & { readonly brand: 'Layouts' };

export type HeaderFields = Record<
  'fileType' | 'oleDate' | 'part' | 'totalParts' | 'mode' | 'crc32' | 'dataSize',
  number
>;

export interface Report {
  status: number;
  consumed: number;
  produced: number;
  finished: boolean;
  crc: number;
  paddingSize: number;
  /** A bit for each `Padding` that would give this padding. */
  paddingFits: number;
  usedSpare: boolean;
}

/**
 * A native call that leaves a {@link Report}. Given `done`, it runs on the thread pool, and no user
 * may hold the request's memory.
 */
export type Job<Request> = (request: Request, done?: () => void) => void;

export interface WholeRequest {
  format: Format;
  /** The body, and any spare bytes after it. */
  bytes: Uint8Array;
  statedSize: number;
  mayOverwrite: boolean;
  /** The largest source to accept. */
  limit: number;
  /** Gives the output, and must keep it alive. Without room for the source, it is too large. */
  room: (wanted: number) => Uint8Array | undefined;
  threads: number;
}

export interface StepRequest {
  input: Uint8Array;
  /** Given, if only empty, when no more input follows. */
  spare: Uint8Array | undefined;
  output: Uint8Array;
  threads: number;
}

/** The numbers returned are statuses. */
export interface NativePipeline {
  openDecoder(format: Format): number;
  openEncoder(format: Format, level: number, sourceSize: number): number;
  step: Job<StepRequest>;
  couldEnd(spare: Uint8Array): boolean;
  close(): void;
}

interface Addon {
  Status: Constants<
    'ok' | 'truncated' | 'corrupt' | 'badVersion' | 'badHeader' | 'tooLarge' | 'noMemory' | 'misuse'
  >;
  Use: Constants<'avx512' | 'avx2' | 'libdeflate'>;
  Chaining: Constants<'ecb' | 'cbc' | 'cfb' | 'ofb'>;
  WordOrder: Constants<'big' | 'little'>;
  Direction: Constants<'encrypt' | 'decrypt'>;
  Padding: Constants<'none' | 'zero' | 'pkcs7'>;
  Compression: Constants<'none' | 'zlib' | 'raw' | 'gzip'>;
  BLOCK_BYTES: number;
  MAX_KEY_BYTES: number;
  /** libdeflate needs this much more room than the source. */
  SLACK_BYTES: number;
  /** Up to this size, a body for the pool may be a user's memory: `decode` copies it. */
  SELF_COPIED_BYTES: number;
  /** What the latest call found, in the slots below. */
  results: Float64Array;
  reportSlots: Constants<keyof Report>;
  headerSlots: Constants<
    keyof HeaderFields | 'status' | 'layout' | 'sameStart' | 'version' | 'headerSize'
  >;
  MAX_HEADER_BYTES: number;
  zlibVersion: string;
  zlibIsSystem: boolean;
  available(wanted: number): number;
  crc32(use: number, crc: number, data: Uint8Array): number;
  prepareMemory(memory: Uint8Array): void;

  makeLayouts(
    rows: {
      dataSizeBytes: number;
      unitBytes: number;
      mask: number;
      isUtf8: boolean;
      bonus: number;
    }[],
  ): Layouts;
  /** Chooses among the layouts whose bits are `allowed`, and returns the name if one fits. */
  readHeader(
    layouts: Layouts,
    head: Uint8Array,
    allowed: number,
    fileSize?: number,
    usual?: number,
  ): string | undefined;
  writeHeader(
    layouts: Layouts,
    layout: number,
    fields: HeaderFields & { signature: number; name: Uint8Array },
  ): Buffer;
  findHeader(
    layouts: Layouts,
    layout: number,
    first: Uint8Array,
    bytes: Uint8Array,
    promised: number,
  ): number;
  /** Higher for text that people would write. */
  scoreUtf16(text: Uint8Array): number;

  cipherBytes: number;
  initCipher(
    cipher: Uint8Array,
    use: number,
    iv: Uint8Array,
    key: Uint8Array,
    chaining: number,
    wordOrder: number,
  ): number;
  updateCipher(cipher: Uint8Array, direction: number, input: Uint8Array, output: Uint8Array): void;

  makeFormat(fields: {
    use: number;
    hasSizePrefix: boolean;
    compression: number;
    /** Empty for no encryption. */
    key: Uint8Array;
    chaining: number;
    wordOrder: number;
    encryptedIv: boolean;
    padding: number;
  }): Format;
  decode(
    format: Format,
    bytes: Uint8Array,
    statedSize: number,
    limit: number,
    room: WholeRequest['room'],
    request: WholeRequest,
    done?: () => void,
  ): void;
  /** Returns the declared source size, or a negated status. */
  probe(format: Format, head: Uint8Array, statedSize: number | undefined, depth: number): number;
  structure(format: Format, head: Uint8Array): number;
  isFasterWhole(format: Format, bodySize: number, sourceSize: number, threads: number): boolean;
  encoderBound(sourceBytes: number): number;
  Pipeline: new () => NativePipeline;
  /** Typed in lib/files/system.ts. */
  system: unknown;
}

export const addon = loadAddon('ngte') as Addon;
export const { Status, Chaining, WordOrder, Direction, Padding, Compression } = addon;
export const { BLOCK_BYTES, MAX_KEY_BYTES, SLACK_BYTES, SELF_COPIED_BYTES } = addon;
const { Use, results, reportSlots: slots } = addon;

function wanted(variable: string, choices: Record<string, number>): number {
  return choices[checkKey(variable, process.env[variable]?.trim() || 'auto', choices)] ?? 0;
}

/** The accelerations in force, as the core's bits. */
export const USE = addon.available(
  wanted('NGTE_KERNEL', { auto: Use.avx512 | Use.avx2, avx2: Use.avx2, portable: 0 }) |
    wanted('NGTE_INFLATE', { auto: Use.libdeflate, zlib: 0 }),
);

export const decodeJob: Job<WholeRequest> = (request, done) => {
  const { format, bytes, statedSize, limit, room } = request;
  addon.decode(format, bytes, statedSize, limit, room, request, done);
};

export function resultAt(slot: number): number {
  return results[slot] as number;
}

/** Of the job that has just returned, or called back. */
export function latestReport(): Report {
  return {
    status: resultAt(slots.status),
    consumed: resultAt(slots.consumed),
    produced: resultAt(slots.produced),
    finished: resultAt(slots.finished) === 1,
    crc: resultAt(slots.crc),
    paddingSize: resultAt(slots.paddingSize),
    paddingFits: resultAt(slots.paddingFits),
    usedSpare: resultAt(slots.usedSpare) === 1,
  };
}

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
    inflate: USE & Use.libdeflate ? 'libdeflate' : 'zlib',
    zlib: addon.zlibIsSystem ? addon.zlibVersion : `${addon.zlibVersion} (Node's)`,
  };
}
