// Chooses the password that `ngte` writes containers with, and those that it tries when reading.

import { isatty } from 'node:tty';
import { failure, FcrError } from '../errors';
import { isEncrypted, Mode } from '../format/constants';
import { DEFAULT_PASSWORD } from '../format/keys';
import type { Batch } from './batch';
import { warn } from './failure';
import { askSecret } from './prompt';
import { secretFrom, type SecretSource, secretsToTry } from './secret';

export interface PasswordFlags {
  password?: string;
  passwordFile?: string;
  askPassword?: boolean;
}

const VARIABLE = 'NGTE_PASSWORD';
const [STDIN, STDERR] = [0, 2];

function sourceOf({ password, passwordFile, askPassword }: PasswordFlags): SecretSource {
  return {
    what: 'password',
    text: password,
    file: passwordFile,
    ask: askPassword,
    variable: VARIABLE,
  };
}

export function isWrongPassword(error: unknown): error is FcrError {
  return error instanceof FcrError && error.reason === 'wrong-password';
}

/** The error for a container that the default password does not open. `ways` says how to give one. */
export function needsPassword(label: string, ways: string): FcrError {
  const problem = `it needs a password, or the dialect is unknown; give one with ${ways}`;
  return failure('wrong-password', label, problem);
}

export const PASSWORD_WAYS = `--ask-password, --password-file or ${VARIABLE}`;

/** Returns the password for new containers, if one is given. Warns if it will not protect them. */
export async function passwordToWrite(
  flags: PasswordFlags & { mode?: number },
  batch: Batch,
): Promise<Buffer | undefined> {
  const { mode = Mode.CompressedEncrypted } = flags;
  const password = await secretFrom({ ...sourceOf(flags), isNew: true }, batch);
  if (!password) return undefined;
  if (!isEncrypted(mode)) {
    warn(`mode ${mode} does not encrypt, so the password is not used`);
  } else if (password.length === 0) {
    const subject = flags.password === undefined ? VARIABLE : '--password';
    warn(`${subject} is empty, so the public default password is used`);
  }
  return password;
}

/** The passwords that a command tries on the containers that it reads. */
export class Passwords {
  /** Whether the user gave a password. If not, the default one is tried. */
  private readonly isGiven: boolean;

  private constructor(
    private readonly known: Buffer[],
    private mayAsk: boolean,
  ) {
    this.isGiven = known.some((password) => password.length > 0);
    if (!this.isGiven) this.known = [Buffer.from(DEFAULT_PASSWORD)];
  }

  static async from(flags: PasswordFlags, batch: Batch): Promise<Passwords> {
    const given = await secretsToTry(sourceOf(flags), batch);
    // Ask only if a person can see the question. Standard input that is redirected, and is not the
    // data, is the sign of a script.
    const isAttended = isatty(STDERR) && (isatty(STDIN) || batch.readsStandardInput());
    return new Passwords(given, given.length === 0 && isAttended);
  }

  /** Runs `attempt` until a password fits. One that is typed is kept for the next container. */
  async open(label: string, attempt: (password: Buffer) => Promise<void>): Promise<void> {
    let refusal: FcrError | undefined;
    for (const password of this.known) {
      try {
        await attempt(password);
        return;
      } catch (error) {
        if (!isWrongPassword(error)) throw error;
        refusal ??= error;
      }
    }
    if (refusal && this.isGiven) throw refusal;

    const typed = this.mayAsk ? await askSecret(`Password for ${label}`) : undefined;
    this.mayAsk &&= typed?.length !== 0;
    if (!typed?.length) throw needsPassword(label, PASSWORD_WAYS);
    await attempt(typed);
    this.known.push(typed);
  }
}
