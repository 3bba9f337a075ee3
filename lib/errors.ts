// The errors that jobs throw for bad files and for cancellation. arguments.ts has those for bad
// calls.

import { printable } from './printable';
import * as STATUS_OF from './status';

/** The name of a failure, as in routex.dll. Each is also exported as a constant with its number. */
export type FcrCode = Exclude<keyof typeof STATUS_OF, 'FCR_ERR_OK'>;

/**
 * The cause of an `FCR_ERR_GENERIC`.
 *
 * - `truncated`: the container is cut short.
 * - `bad-header`: a header's fields are impossible, or contradict the input.
 * - `wrong-password`: nothing decrypts the body. An unknown dialect looks the same.
 * - `corrupt`: the body is damaged, or does not match its CRC.
 * - `too-large`: a limit of the caller's or of the format is exceeded.
 * - `unsafe-name`: the stored name cannot be used as a file name.
 */
export type FcrReason =
  'truncated' | 'bad-header' | 'wrong-password' | 'corrupt' | 'too-large' | 'unsafe-name';

/**
 * The error for a file or container that cannot be used. Its message is one line, and safe to print
 * on a terminal. If the system refused a call, `cause` holds that error.
 *
 * @example
 * try {
 *   await loadFile('update.ngte');
 * } catch (error) {
 *   if (error instanceof FcrError) console.error(error.code, error.reason, error.message);
 * }
 */
export class FcrError extends Error {
  /** Always `FcrError`. */
  override readonly name = 'FcrError';
  /** The failure's name, such as `FCR_ERR_NOFILE`. */
  readonly code: FcrCode;
  /** The failure's number, as in routex.dll. */
  readonly status: number;
  /** Set when the code is `FCR_ERR_GENERIC`. */
  readonly reason?: FcrReason;

  /**
   * @param code - The failure's name, which also sets `status`.
   * @param message - What went wrong. Control characters in it are escaped.
   * @param details - The `reason` and the `cause`, if there are any.
   */
  constructor(code: FcrCode, message: string, details: ErrorOptions & { reason?: FcrReason } = {}) {
    super(printable(message), details);
    this.code = code;
    this.status = STATUS_OF[code];
    this.reason = details.reason;
  }
}

/** Makes an `FCR_ERR_GENERIC` whose message is "subject: problem". */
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
