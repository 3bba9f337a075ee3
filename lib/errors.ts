import { printable } from './printable';
import * as STATUS_OF from './status';

/** The name of a failure. */
export type FcrCode = Exclude<keyof typeof STATUS_OF, 'FCR_ERR_OK'>;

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
