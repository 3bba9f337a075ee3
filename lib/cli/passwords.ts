// Gets a secret from an option, a file, the terminal or a variable. A secret is a container's
// password, or a private key's passphrase or PIN. The end of the file chooses the password for new
// containers, and those to try on existing ones.

import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { failure, FcrError } from '../errors';
import { environmentVariable, toBytes } from '../files/byte-text';
import { onProcessEnd } from '../files/cleanup';
import { system } from '../files/system';
import { type Readings, textReadings } from '../files/text-file';
import { isEncrypted, Mode } from '../format/constants';
import { DEFAULT_PASSWORD } from '../format/keys';
import { fromWindows1252 } from '../format/windows-1252';
import { printable } from '../printable';
import type { Batch } from './batch';
import { readChunks, STDERR, STDIN } from './descriptors';
import { isTerminalInput, labelOf, readSmall } from './inputs';
import { warn } from './messages';

const LINE_FEED = 0x0a;

/** The descriptors to ask on. */
interface Terminal {
  input: number;
  output: number;
}

function openTerminal(): Terminal | undefined {
  try {
    const fd = openSync('/dev/tty', 'r+');
    return { input: fd, output: fd };
  } catch {
    // A chroot may lack that device, and `su -c` gives up the controlling terminal.
    return isatty(STDIN) ? { input: STDIN, output: STDERR } : undefined;
  }
}

async function readLine(fd: number): Promise<Buffer> {
  let line = Buffer.alloc(0);
  for await (const chunk of readChunks(fd)) {
    line = Buffer.concat([line, chunk]);
    if (line.includes(LINE_FEED)) return line.subarray(0, line.indexOf(LINE_FEED));
  }
  return line;
}

/**
 * Asks on the terminal, without showing what is typed. Returns the bytes, which may be none. Throws
 * if there is no terminal.
 */
async function askSecret(question: string): Promise<Buffer> {
  const terminal = openTerminal();
  const modes = terminal && system.terminalModes(terminal.input);
  if (!modes) throw new RangeError('there is no terminal to ask on; give the secret in a file');
  const { input, output } = terminal;

  // Only the echo is turned off. The terminal still edits the line, and turns Ctrl-C into a signal.
  const ask = (): void => {
    if (!system.setTerminalModes(input, modes, true))
      throw new RangeError('the terminal cannot hide what is typed; give the secret in a file');
    writeSync(output, `\r${printable(question)}: `);
  };
  const restore = (): void => {
    system.setTerminalModes(input, modes, false);
    writeSync(output, '\n');
  };

  const release = onProcessEnd(restore);
  // After Ctrl-Z, the shell has turned the echo back on.
  process.on('SIGCONT', ask);
  try {
    ask();
    return await readLine(input);
  } finally {
    process.off('SIGCONT', ask);
    release();
    restore();
    if (input !== STDIN) closeSync(input);
  }
}

/** Where to look for a secret. The first of `text`, `file`, `ask` and `environmentVariable` that is given counts. */
export interface SecretOptions {
  /** What messages call the secret, such as `password`. */
  what: string;
  /** The secret itself. */
  text?: string;
  /** A file whose first line is the secret. `-` is standard input. */
  file?: string;
  /** Whether to ask on the terminal. */
  ask?: boolean;
  /** The name of an environment variable. */
  variable?: string;
  /**
   * Whether this sets a new secret. A typing mistake would go unnoticed, so it is asked for twice.
   */
  isNew?: boolean;
}

interface FoundSecret {
  /** Likeliest first. There are several only if a file's encoding had to be guessed. */
  secrets: Buffer[];
  certainty?: Readings['certainty'];
}

const ENCODING_IN_DOUBT =
  'it could be in more than one encoding; end the line, or save it with a byte order mark';

// Spaces at either end, and anywhere else whatever shows as nothing or looks like a plain space.
const INVISIBLE = /^ | $|(?! )[\p{White_Space}\p{Cc}\p{Default_Ignorable_Code_Point}]/u;
const CHARACTER_NAMES: Partial<Record<string, string>> = {
  ' ': 'a space',
  '\t': 'a tab',
  '\n': 'a line feed',
  '\r': 'a carriage return',
  '\xa0': 'a no-break space',
};

/**
 * Warns of characters that the user probably did not mean to be in a secret, and that whoever types
 * it later would leave out. `subject` is such as `the password`. No visible character is revealed.
 */
export function warnOfHiddenCharacters(secret: Buffer, subject: string): void {
  // A launcher that runs on Node, such as npx, puts U+FFFD for each byte that is not UTF-8.
  if (secret.includes('\ufffd'))
    warn(`${subject} holds U+FFFD, so some of its bytes were probably lost on the way here`);

  // The bytes that windows-1252 leaves undefined are letters in other code pages, not controls.
  const text = isUtf8(secret)
    ? secret.toString()
    : fromWindows1252(secret).replace(/[\x80-\x9f]/g, '?');
  const found = INVISIBLE.exec(text);
  if (!found) return;
  const [character] = found;
  const code = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
  const name = CHARACTER_NAMES[character] ?? `the invisible character U+${code}`;
  const isLast = found.index + character.length === text.length;
  const verb = isLast ? 'ends with' : found.index === 0 ? 'starts with' : 'holds';
  warn(`${subject} ${verb} ${name}, which counts as part of it`);
}

// Reading stops after a whole line, because the writer of a pipe need not close it. In UTF-16, a line
// feed takes two bytes.
function hasWholeLine(bytes: Buffer): boolean {
  const end = bytes.toString('hex', Math.max(0, bytes.length - 2));
  const mayBeUtf16 = bytes.includes(0) || /^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
  return mayBeUtf16 ? bytes.length % 2 === 0 && /0a00|000a/.test(end) : end.endsWith('0a');
}

async function fromFile(file: string, what: string): Promise<FoundSecret> {
  const label = labelOf(file);
  const { texts, certainty } = textReadings(
    label,
    await readSmall(file, hasWholeLine),
    `a ${what}`,
  );
  const lines = texts.map((text) => text.split(/[\r\n]/, 1)[0] ?? '');
  // Falling back on a default would hide a secret that failed to arrive.
  if (!lines[0])
    throw new RangeError(`${label}: the first line, which should be the ${what}, is empty`);
  return { secrets: lines.filter(Boolean).map(toBytes), certainty };
}

async function fromTerminal({ what, isNew }: SecretOptions): Promise<Buffer> {
  const secret = await askSecret(what.charAt(0).toUpperCase() + what.slice(1));
  if (secret.length === 0) throw new RangeError(`no ${what} was typed`);
  if (isNew && !secret.equals(await askSecret('Once more')))
    throw new RangeError(`the ${what} was not the same both times`);
  return secret;
}

async function findSecret(options: SecretOptions, batch: Batch): Promise<FoundSecret> {
  const { what, file, ask } = options;
  if (options.text !== undefined) return { secrets: [toBytes(options.text)] };
  if (file === undefined ? ask : isTerminalInput(file))
    return { secrets: [await fromTerminal(options)] };
  if (file !== undefined) {
    await batch.protectOptionFile(file, `the ${what} file`);
    return fromFile(file, what);
  }
  const value = options.variable === undefined ? undefined : environmentVariable(options.variable);
  return { secrets: value === undefined ? [] : [toBytes(value.replace(/\r$/, ''))] };
}

/** Returns each possible reading of the secret, for a caller that can find the right one by trying. */
async function secretsToTry(options: SecretOptions, batch: Batch): Promise<Buffer[]> {
  return (await findSecret(options, batch)).secrets;
}

/**
 * Returns the secret's bytes, or nothing if none is given. Only `text` and `environmentVariable` can give an
 * empty secret. Throws if a file's encoding cannot be told, and warns if that was a guess or if the
 * secret has hidden characters.
 */
export async function secretFrom(
  options: SecretOptions,
  batch: Batch,
): Promise<Buffer | undefined> {
  const { secrets, certainty } = await findSecret(options, batch);
  const doubt = `${labelOf(options.file ?? '')}: ${ENCODING_IN_DOUBT}`;
  if (certainty === 'unsure') throw new RangeError(doubt);
  if (certainty === 'likely') warn(doubt);
  const [secret] = secrets;
  if (secret) warnOfHiddenCharacters(secret, `the ${options.what}`);
  return secret;
}

export interface PasswordFlags {
  password?: string;
  passwordFile?: string;
  askPassword?: boolean;
}

const PASSWORD_VARIABLE = 'NGTE_PASSWORD';

function secretOptionsOf({ password, passwordFile, askPassword }: PasswordFlags): SecretOptions {
  return {
    what: 'password',
    text: password,
    file: passwordFile,
    ask: askPassword,
    variable: PASSWORD_VARIABLE,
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

export const WAYS_TO_GIVE_PASSWORD = `--ask-password, --password-file or ${PASSWORD_VARIABLE}`;

/** Returns the password for new containers, if one is given. Warns if it will not protect them. */
export async function passwordToWrite(
  flags: PasswordFlags & { mode?: number },
  batch: Batch,
): Promise<Buffer | undefined> {
  const { mode = Mode.CompressedEncrypted } = flags;
  const password = await secretFrom({ ...secretOptionsOf(flags), isNew: true }, batch);
  if (!password) return undefined;
  if (!isEncrypted(mode)) {
    warn(`mode ${mode} does not encrypt, so the password is not used`);
  } else if (password.length === 0) {
    const subject = flags.password === undefined ? PASSWORD_VARIABLE : '--password';
    warn(`${subject} is empty, so the public default password is used`);
  }
  return password;
}

/** The passwords that a command tries on the containers that it reads. */
export class PasswordList {
  /** Whether the user gave a password. If not, the default one is tried. */
  private readonly isGiven: boolean;

  private constructor(
    private readonly known: Buffer[],
    private mayAsk: boolean,
  ) {
    this.isGiven = known.some((password) => password.length > 0);
    if (!this.isGiven) this.known = [Buffer.from(DEFAULT_PASSWORD)];
  }

  static async from(flags: PasswordFlags, batch: Batch): Promise<PasswordList> {
    const given = await secretsToTry(secretOptionsOf(flags), batch);
    // Ask only if a person can see the question. Standard input that is redirected, and is not the
    // data, is the sign of a script.
    const isAttended = isatty(STDERR) && (isatty(STDIN) || batch.readsStandardInput());
    return new PasswordList(given, given.length === 0 && isAttended);
  }

  /** Runs `attempt` until a password fits. One that is typed is kept for the next container. */
  async tryEach(label: string, attempt: (password: Buffer) => Promise<void>): Promise<void> {
    let firstError: FcrError | undefined;
    for (const password of this.known) {
      try {
        await attempt(password);
        return;
      } catch (error) {
        if (!isWrongPassword(error)) throw error;
        firstError ??= error;
      }
    }
    if (firstError && this.isGiven) throw firstError;

    const typed = this.mayAsk ? await askSecret(`Password for ${label}`) : undefined;
    // After an empty answer, do not ask again for the other containers.
    this.mayAsk &&= typed?.length !== 0;
    if (!typed?.length) throw needsPassword(label, WAYS_TO_GIVE_PASSWORD);
    await attempt(typed);
    this.known.push(typed);
  }
}
