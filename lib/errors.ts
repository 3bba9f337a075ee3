import { printable } from './printable';

/** Success. */
export const FCR_ERR_OK = 0;
/** Any failure that has no number of its own; {@link FcrError.reason} says which. */
export const FCR_ERR_GENERIC = 1;
/** The input is not an .ngte file. */
export const FCR_ERR_INV_SIG = 2;
/** The input does not exist. */
export const FCR_ERR_NOFILE = 3;
/** A file cannot be opened, read or written, or the output exists and may not be replaced. */
export const FCR_ERR_FILEOPEN = 4;
/** The container has no bytes. */
export const FCR_ERR_FILEEMPTY = 5;
/** The container's version is not 1. */
export const FCR_ERR_VERNOTSUP = 6;
/** The container has another file type than the one asked for. */
export const FCR_ERR_TYPENOMATCH = 7;
/** Parts of a split set are missing. */
export const FCR_ERR_FILEPARTMISS = 8;

const STATUS_OF = {
  FCR_ERR_GENERIC,
  FCR_ERR_INV_SIG,
  FCR_ERR_NOFILE,
  FCR_ERR_FILEOPEN,
  FCR_ERR_FILEEMPTY,
  FCR_ERR_VERNOTSUP,
  FCR_ERR_TYPENOMATCH,
  FCR_ERR_FILEPARTMISS,
};

/** The name of a failure. */
export type FcrCode = keyof typeof STATUS_OF;

/** The cause of an `FCR_ERR_GENERIC`. */
export type FcrReason =
  'truncated' | 'bad-header' | 'wrong-password' | 'corrupt' | 'too-large' | 'unsafe-name';

/** A file or container that cannot be used. The message is one line, safe for a terminal. */
export class FcrError extends Error {
  override readonly name = 'FcrError';
  /** The failure's name. */
  readonly code: FcrCode;
  /** The failure's number, as in routex.dll. */
  readonly status: number;
  /** Set when the code is `FCR_ERR_GENERIC`. */
  readonly reason?: FcrReason;

  constructor(code: FcrCode, message: string, details: ErrorOptions & { reason?: FcrReason } = {}) {
    super(printable(message), details);
    this.code = code;
    this.status = STATUS_OF[code];
    this.reason = details.reason;
  }
}

/** An `FCR_ERR_GENERIC` about `subject`. */
export function failure(reason: FcrReason, subject: string, problem: string): FcrError {
  return new FcrError('FCR_ERR_GENERIC', `${subject}: ${problem}`, { reason });
}

/** Shaped like the error that Node's own functions give when cancelled. */
export class AbortError extends Error {
  override readonly name = 'AbortError';
  readonly code = 'ABORT_ERR';

  constructor(cause?: unknown) {
    super('The operation was aborted', { cause });
  }
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new AbortError(signal.reason);
}
