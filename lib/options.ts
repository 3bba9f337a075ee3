// The options of the public functions, and their checked and completed forms.

import { type Bytes, checkInteger, checkObject, checkString, wrongType } from './arguments';
import { throwIfAborted } from './errors';
import { checkCreatedAt } from './format/dates';
import { checkDialect, type Choices, DEFAULT_DIALECT, type Dialect } from './format/dialect';
import { MAX_UINT32, Mode, NAVIGATE_UPDATE } from './format/constants';
import { checkPassword, type Password } from './format/keys';
import type { TrustedOptions } from './read/trust';

/** Options that decoding and encoding share. */
export interface JobOptions {
  /** Blank or absent means the default password. */
  password?: string;
  /** The most threads to use at once, 1 to 64. By default, the cores that other jobs leave free. */
  threads?: number;
  /** Stops the job with an `AbortError`. */
  signal?: AbortSignal;
  /** Called as the work advances, in bytes of the source. */
  onProgress?: (done: number, total: number) => void;
}

/** Options of the functions that read containers. */
export interface DecodeOptions extends JobOptions, TrustedOptions {
  /** The only file type to accept. 0, the default, accepts any. */
  fileType?: number;
  /** Axes to take as given. The others are detected. */
  dialect?: Partial<Dialect>;
  /** The largest source to accept. By default 1 GiB in memory, and the format's limit otherwise. */
  maxOutputBytes?: number;
  /** Memory to reuse for a result held in memory: `data` is then a view of its start. */
  into?: Uint8Array;
}

/** Options of the functions that write containers. */
export interface EncodeOptions extends JobOptions {
  /** 500, a NaviGate update, by default. */
  fileType?: number;
  /** A {@link Mode}; 2 by default. */
  mode?: number;
  /** A Date or an OLE date; now by default. */
  createdAt?: Date | number;
  /** The deflate level, 0 to 9; 6 by default. */
  level?: number;
  /** Axes that differ from the default dialect. */
  dialect?: Partial<Dialect>;
}

/**
 * Options as the functions take them: `password` and `into` may be any bytes, and a path a Buffer or
 * a `file:` URL. The plain types stay narrow for the programs that read their fields.
 */
export type WithBytes<Options> = {
  [Name in keyof Options]: Name extends 'password' | 'into'
    ? Options[Name] | Bytes
    : Name extends 'outPath' | 'outDir' | 'outName'
      ? Options[Name] | Uint8Array | URL
      : Options[Name];
};

type Progress = NonNullable<JobOptions['onProgress']>;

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

function guardProgress(onProgress: Progress, signal: AbortSignal | undefined): Progress {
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
    onProgress: onProgress && guardProgress(onProgress, signal),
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
