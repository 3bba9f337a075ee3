// `SigningError`, which every refusal in `ngte/signing` throws, and the default for warnings.
// Throughout this folder, a `label` names the file or option at fault, and starts the message.

import { FcrError, type FcrReason } from '../errors';
import { printable } from '../printable';

/**
 * Why a signature, certificate, key or envelope was refused.
 *
 * - `unsigned`: there is no signature, or it has no signer.
 * - `altered`: the content, the signature or the envelope was changed.
 * - `untrusted`: no signer leads to an anchor, or `approve` refused the signer.
 * - `expired`, `not-yet-valid`: a certificate is outside its dates.
 * - `revoked`: a CRL lists a certificate of the signer's path.
 * - `no-crl`: a certificate lacks a CRL that is current and genuine.
 * - `wrong-purpose`: a certificate is not for code signing.
 * - `too-old`: the stated version is missing, or below `minVersion`.
 * - `too-few-signers`: some trusted keys have signed, but fewer than `minSigners`.
 * - `weak`: a key or a digest is too weak.
 * - `unsupported`: an algorithm, an extension or a format is not supported.
 * - `malformed`: an input is damaged, or is not what was expected.
 * - `too-large`: an input is over a limit on size or work.
 * - `wrong-key`: the key does not fit the certificate or the envelope.
 * - `wrong-passphrase`: the passphrase or PIN is wrong or missing.
 * - `key-unavailable`: a token, its driver or a key on it cannot be used.
 * - `unauthenticated`: the envelope has no tag, and `allowUnauthenticated` is not set.
 */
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
   * @param label The file or option at fault, with which the message starts.
   * @param problem The rest of the message.
   * @param options The `cause`, as for any `Error`.
   */
  constructor(reason: SigningReason, label: string, problem: string, options?: ErrorOptions) {
    super('FCR_ERR_GENERIC', `${label}: ${problem}`, { ...options, reason: reason as FcrReason });
  }
}

/** Receives the message of a warning. */
export type Warn = (message: string) => void;

/** Where warnings go when the caller gives no `onWarning`. */
export function emitWarning(message: string, code = 'NGTE_SIGNING'): void {
  process.emitWarning(printable(message), { code });
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  return String((Object(error) as Partial<Error>).message ?? error);
}

/**
 * Turns a parser's error into a `malformed` one, which says that `label` is not `expected`. A
 * `SigningError` is returned as it is.
 */
export function malformedError(label: string, expected: string, cause: unknown): SigningError {
  if (cause instanceof SigningError) return cause;
  const problem = `it is not ${expected}, or is damaged (${messageOf(cause)})`;
  return new SigningError('malformed', label, problem, { cause });
}

/** Runs a parser, and throws what {@link malformedError} makes of its error. */
export function withParseErrors<T>(label: string, expected: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    throw malformedError(label, expected, cause);
  }
}
