import { FcrError, type FcrReason } from '../errors';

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

// The same class without its `reason`, whose type cannot grow: programs switch over all its values.
const Base: new (
  ...args: ConstructorParameters<typeof FcrError>
) => Error & Omit<FcrError, 'reason'> = FcrError;

/** An `FcrError` with the code `FCR_ERR_GENERIC` and reasons of its own. */
export class SigningError extends Base {
  /** The cause. */
  declare readonly reason: SigningReason;

  constructor(reason: SigningReason, subject: string, problem: string, options?: ErrorOptions) {
    super('FCR_ERR_GENERIC', `${subject}: ${problem}`, { ...options, reason: reason as FcrReason });
  }
}

export function messageOf(error: unknown): string {
  return String((Object(error) as Partial<Error>).message ?? error);
}

/** Reports a parser's complaint as `subject` not being `expected`. */
export function malformed(subject: string, expected: string, cause: unknown): SigningError {
  if (cause instanceof SigningError) return cause;
  const problem = `it is not ${expected}, or is damaged (${messageOf(cause)})`;
  return new SigningError('malformed', subject, problem, { cause });
}

export function parsing<T>(subject: string, expected: string, parse: () => T): T {
  try {
    return parse();
  } catch (cause) {
    throw malformed(subject, expected, cause);
  }
}
