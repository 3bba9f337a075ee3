// Gets a password or a passphrase from wherever the user has put it.

import { toBytes } from '../files/byte-text';
import { variable } from '../files/environment';
import type { Readings } from '../files/text-encoding';
import { textReadings } from '../files/text-file';
import type { Batch } from './batch';
import { warn } from './failure';
import { isTerminalInput, labelOf, readSmall } from './input';
import { askSecret } from './prompt';

/** The first of `text`, `file`, `ask` and `variable` that is given counts. */
export interface SecretSource {
  /** Such as `password`. */
  what: string;
  text?: string;
  /** Its first line. `-` is standard input. */
  file?: string;
  ask?: boolean;
  /** The name of an environment variable. */
  variable?: string;
  /** Whether a mistake would go unnoticed, so that it should be typed twice. */
  isNew?: boolean;
}

interface Found {
  /** Likeliest first. There are several only if a file's encoding had to be guessed. */
  secrets: Buffer[];
  certainty?: Readings['certainty'];
}

const DOUBT =
  'it could be in more than one encoding; end the line, or save it with a byte order mark';

// The writer of a pipe need not close it. In UTF-16, a line may end with a zero byte.
function hasWholeLine(bytes: Buffer): boolean {
  const end = bytes.toString('hex', Math.max(0, bytes.length - 2));
  const mayBeUtf16 = bytes.includes(0) || /^(fffe|feff)/.test(bytes.toString('hex', 0, 2));
  return mayBeUtf16 ? bytes.length % 2 === 0 && /0a00|000a/.test(end) : end.endsWith('0a');
}

async function fromFile(file: string, what: string): Promise<Found> {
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

async function find(source: SecretSource, batch: Batch): Promise<Found> {
  const { what, file, ask } = source;
  if (source.text !== undefined) return { secrets: [toBytes(source.text)] };
  if (file === undefined ? ask : isTerminalInput(file))
    return { secrets: [await fromTerminal(source)] };
  if (file !== undefined) {
    await batch.willRead(file, `the ${what} file`);
    return fromFile(file, what);
  }
  const value = source.variable === undefined ? undefined : variable(source.variable);
  return { secrets: value === undefined ? [] : [toBytes(value.replace(/\r$/, ''))] };
}

/** Every way to read the secret, for a caller that can tell the right one by trying. */
export async function secretsToTry(source: SecretSource, batch: Batch): Promise<Buffer[]> {
  return (await find(source, batch)).secrets;
}

/** Its bytes, or nothing if none is given. Only `text` and `variable` can give an empty one. */
export async function secretFrom(source: SecretSource, batch: Batch): Promise<Buffer | undefined> {
  const { secrets, certainty } = await find(source, batch);
  const doubt = `${labelOf(source.file ?? '')}: ${DOUBT}`;
  if (certainty === 'unsure') throw new RangeError(doubt);
  if (certainty === 'likely') warn(doubt);
  return secrets[0];
}
