// The options of the public functions. "Options" are what a caller passes, and "settings" are the
// same once they have been checked and given their defaults.

import { type Bytes, checkInteger, checkObject, checkString, wrongType } from './arguments';
import { throwIfAborted } from './errors';
import { checkCreatedAt } from './format/dates';
import { checkDialect, type Choices, DEFAULT_DIALECT, type Dialect } from './format/dialect';
import { MAX_UINT32, Mode, NAVIGATE_UPDATE } from './format/constants';
import { checkPassword, type Password } from './format/keys';
import type { TrustedOptions } from './read/trust';

/** Options that decoding and encoding share. */
export interface JobOptions {
  /** The password of modes 1 and 2. If it is empty or absent, `DEFAULT_PASSWORD` is used. */
  password?: string;
  /** The most threads to use at once, 1 to 64. By default, the cores that other jobs leave free. */
  threads?: number;
  /** Stops the job with an `AbortError`. */
  signal?: AbortSignal;
  /** Called as the work advances, with counts of the original file's bytes. `done` never falls. */
  onProgress?: (done: number, total: number) => void;
}

/** Options of the functions that read containers. */
export interface DecodeOptions extends JobOptions, TrustedOptions {
  /** The only file type to accept. 0, the default, accepts any. */
  fileType?: number;
  /** Axes of the dialect to take as given. The others, by default all, are detected. */
  dialect?: Partial<Dialect>;
  /**
   * The largest original file to accept, in bytes. By default it is 1 GiB for a result held in
   * memory, and otherwise the format's limit. A larger one fails with the reason `too-large`.
   */
  maxOutputBytes?: number;
  /**
   * Memory to decode into, for a result held in memory: `data` is then a view of its start. It must
   * be large enough, and must not overlap the input. By default, a new Buffer is made.
   */
  into?: Uint8Array;
}

/** Options of the functions that write containers. */
export interface EncodeOptions extends JobOptions {
  /** The file type to store. By default 500, a NaviGate update. */
  fileType?: number;
  /** How to store the body: a {@link Mode}. By default 2, compressed and encrypted. */
  mode?: number;
  /** The time to store: a Date, or an OLE date (days since 1899-12-30 UTC). By default, now. */
  createdAt?: Date | number;
  /** The deflate level, 0 to 9; 6 by default. */
  level?: number;
  /** The axes on which to depart from the default dialect. By default, none. */
  dialect?: Partial<Dialect>;
}

/**
 * Widens an options type to what the functions accept: `password` and `into` may be any bytes, and
 * a path may be bytes or a `file:` URL. The options types themselves are narrower, so that a
 * program which reads `options.password` from one gets a string.
 */
export type WithBytes<Options> = {
  [Name in keyof Options]: Name extends 'password' | 'into'
    ? Options[Name] | Bytes
    : Name extends 'outPath' | 'outDir' | 'outName'
      ? Options[Name] | Uint8Array | URL
      : Options[Name];
};

type ProgressCallback = NonNullable<JobOptions['onProgress']>;

export type JobSettings = Omit<JobOptions, 'password'> & { password: Password };

export interface EncodeSettings extends JobSettings {
  name: string;
  fileType: number;
  mode: number;
  oleDate: number;
  level: number;
  dialect: Choices;
  /** 0 means no split. */
  partSizeKb: number;
}

/** The default `maxOutputBytes` for a result that is held in memory. */
export const MEMORY_LIMIT = 2 ** 30;

export function checkThreads(threads: unknown): number | undefined {
  return threads === undefined ? undefined : checkInteger('threads', threads, 1, 64);
}

export function checkLevel(level: unknown = 6): number {
  return checkInteger('level', level, 0, 9);
}

export function checkOutputLimit(limit: unknown, fallback: number): number {
  if (limit === undefined) return fallback;
  return limit === Infinity
    ? limit
    : checkInteger('maxOutputBytes', limit, 0, Number.MAX_SAFE_INTEGER);
}

function wrapProgress(
  onProgress: ProgressCallback,
  signal: AbortSignal | undefined,
): ProgressCallback {
  let most = 0;
  return (done, total) => {
    // A second attempt, in another dialect, starts again from 0. The caller never sees it go back.
    most = Math.min(total, Math.max(most, done));
    onProgress(most, total);
    // The callback may have aborted the job, even at its very end.
    throwIfAborted(signal);
  };
}

export function checkSignal({ signal }: Pick<JobOptions, 'signal'>): AbortSignal | undefined {
  if (signal === undefined || typeof checkObject('signal', signal).aborted === 'boolean')
    return signal;
  throw wrongType('signal', 'an AbortSignal', signal);
}

export function jobSettings(options: WithBytes<JobOptions>): JobSettings {
  const { password = '', threads, signal, onProgress } = checkObject('options', options);
  checkSignal({ signal });
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw wrongType('onProgress', 'a function', onProgress);
  }
  return {
    password: checkPassword(password),
    threads: checkThreads(threads),
    signal,
    onProgress: onProgress && wrapProgress(onProgress, signal),
  };
}

export function encodeSettings(
  options: WithBytes<EncodeOptions>,
  name: unknown,
  partSizeKb: unknown,
): EncodeSettings {
  const job = jobSettings(options);
  const {
    fileType = NAVIGATE_UPDATE,
    mode = Mode.CompressedEncrypted,
    createdAt = new Date(),
  } = options;
  return {
    ...job,
    name: checkString('name', name),
    fileType: checkInteger('fileType', fileType, 0, MAX_UINT32),
    mode: checkInteger('mode', mode, Mode.Plain, Mode.Compressed),
    oleDate: checkCreatedAt(createdAt),
    level: checkLevel(options.level),
    dialect: { ...DEFAULT_DIALECT, ...checkDialect(options.dialect) },
    partSizeKb: checkInteger('partSizeKb', partSizeKb, 0, MAX_UINT32),
  };
}
