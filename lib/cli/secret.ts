// Gets a secret, which is a container's password or a key's passphrase or PIN, from an option, a
// file, the terminal or a variable.

import { isUtf8 } from 'node:buffer';
import { toBytes, environmentVariable } from '../files/byte-text';
import { type Readings, textReadings } from '../files/text-file';
import { fromWindows1252 } from '../format/windows-1252';
import type { Batch } from './batch';
import { warn } from './failure';
import { isTerminalInput, labelOf, readSmall } from './input';
import { askSecret } from './prompt';

/** Where to look for a secret. The first of `text`, `file`, `ask` and `environmentVariable` that is given counts. */
export interface SecretSource {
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
  /** Whether a mistake would go unnoticed, so that it should be typed twice. */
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

async function fromTerminal({ what, isNew }: SecretSource): Promise<Buffer> {
  const secret = await askSecret(what.charAt(0).toUpperCase() + what.slice(1));
  if (secret.length === 0) throw new RangeError(`no ${what} was typed`);
  if (isNew && !secret.equals(await askSecret('Once more')))
    throw new RangeError(`the ${what} was not the same both times`);
  return secret;
}

async function find(source: SecretSource, batch: Batch): Promise<FoundSecret> {
  const { what, file, ask } = source;
  if (source.text !== undefined) return { secrets: [toBytes(source.text)] };
  if (file === undefined ? ask : isTerminalInput(file))
    return { secrets: [await fromTerminal(source)] };
  if (file !== undefined) {
    await batch.willRead(file, `the ${what} file`);
    return fromFile(file, what);
  }
  const value = source.variable === undefined ? undefined : environmentVariable(source.variable);
  return { secrets: value === undefined ? [] : [toBytes(value.replace(/\r$/, ''))] };
}

/** Returns each possible reading of the secret, for a caller that can find the right one by trying. */
export async function secretsToTry(source: SecretSource, batch: Batch): Promise<Buffer[]> {
  return (await find(source, batch)).secrets;
}

/**
 * Returns the secret's bytes, or nothing if none is given. Only `text` and `environmentVariable` can give an
 * empty secret. Throws if a file's encoding cannot be told, and warns if that was a guess or if the
 * secret has hidden characters.
 */
export async function secretFrom(source: SecretSource, batch: Batch): Promise<Buffer | undefined> {
  const { secrets, certainty } = await find(source, batch);
  const doubt = `${labelOf(source.file ?? '')}: ${ENCODING_IN_DOUBT}`;
  if (certainty === 'unsure') throw new RangeError(doubt);
  if (certainty === 'likely') warn(doubt);
  const [secret] = secrets;
  if (secret) warnOfHiddenCharacters(secret, `the ${source.what}`);
  return secret;
}
