// The error that all of `ngte/signing` throws, and its warnings.

import { FcrError, type FcrReason } from '../errors';
import { printable } from '../printable';

/** Why a signature, certificate, key or envelope was refused. */
export type SigningReason =
  | 'unsigned'
  | 'altered'
  | 'untrusted'
  | 'expired'
  | 'not-yet-valid'
  | 'revoked'
  | 'no-crl'
  | 'wrong-purpose'
  | 'too-old'
  | 'too-few-signers'
  | 'weak'
  | 'unsupported'
  | 'malformed'
  | 'too-large'
  | 'wrong-key'
  | 'wrong-passphrase'
  | 'key-unavailable'
  | 'unauthenticated';

// FcrError, typed without its `reason`. New values in that type would break the programs that
// switch over all of them, so SigningError declares a `reason` of its own.
const Base: new (
  ...args: ConstructorParameters<typeof FcrError>
) => Error & Omit<FcrError, 'reason'> = FcrError;

/**
 * A signature, certificate, key or envelope was refused. It is an `FcrError` with the code
 * `FCR_ERR_GENERIC`, and `reason` tells the causes apart.
 *
 * @example
 * if (error instanceof SigningError && error.reason === 'revoked') console.error(error.message);
 */
export class SigningError extends Base {
  /** The cause. */
  declare readonly reason: SigningReason;

  /**
   * @param reason The cause.
   * @param subject The file or option at fault, with which the message starts.
   * @param problem The rest of the message.
   * @param options The `cause`, as for any `Error`.
   */
  constructor(reason: SigningReason, subject: string, problem: string, options?: ErrorOptions) {
    super('FCR_ERR_GENERIC', `${subject}: ${problem}`, { ...options, reason: reason as FcrReason });
  }
}

/** Where warnings go when the caller gives no `onWarning`. */
export function emitWarning(message: string): void {
  process.emitWarning(printable(message), { code: 'NGTE_SIGNING' });
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return String((Object(error) as Partial<Error>).message ?? error);
}

/** Reports a parser's complaint as `subject` not being `expected`. */
export function malformedError(subject: string, expected: string, cause: unknown): SigningError {
  if (cause instanceof SigningError) return cause;
  const problem = `it is not ${expected}, or is damaged (${messageOf(cause)})`;
  return new SigningError('malformed', subject, problem, { cause });
}

/** Runs a parser, and throws what {@link malformedError} makes of its error. */
export function withParseErrors<T>(subject: string, expected: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    throw malformedError(subject, expected, cause);
  }
}
