// Inputs that can be read only from start to end: standard input, and pipes given by name.

import { constants } from 'node:fs';
import { isatty } from 'node:tty';
import { runAsync } from '../engine/task';
import {
  BIGINT_STATS,
  fileError,
  identityAt,
  identityOf,
  ifPossible,
  io,
  systemCode,
} from '../files/io';
import { MAX_TEXT_BYTES } from '../files/text-file';
import { mayHaveBeenClosed, readChunks } from './descriptor';
import { tell, warn } from './failure';

export const STDIO = '-';
export const STDIN_LABEL = 'standard input';

const STDIN = 0;

/** The number of the descriptor that a name such as `-` or `/dev/fd/63` stands for. */
export function descriptorOf(file: string): number | undefined {
  if (file === STDIO || file === '/dev/stdin') return STDIN;
  const digits = /^\/(?:dev|proc\/self)\/fd\/(\d{1,9})$/.exec(file)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export function labelOf(file: string): string {
  return file === STDIO ? STDIN_LABEL : file;
}

export function isTerminalInput(file: string): boolean {
  return descriptorOf(file) === STDIN && isatty(STDIN);
}

export async function isStream(file: string): Promise<boolean> {
  if (file === STDIO) return true;
  const stats = await runAsync(ifPossible(io('stat', file, BIGINT_STATS)));
  if (descriptorOf(file) === STDIN) return !stats?.isFile();
  return stats !== undefined && (stats.isFIFO() || (stats.isSocket() && !!descriptorOf(file)));
}

export async function identityOfInput(file: string): Promise<string | undefined> {
  if (file !== STDIO) return runAsync(identityAt(file));
  const stats = await runAsync(ifPossible(io('fstat', STDIN, BIGINT_STATS)));
  return stats && identityOf(stats);
}

/** Each chunk is overwritten by the next. */
export async function* chunksOf(file: string): AsyncGenerator<Buffer, void> {
  // A socket cannot be opened again by such a name.
  const inherited = (await isStream(file)) ? descriptorOf(file) : undefined;
  if (isTerminalInput(file)) tell(`reading ${STDIN_LABEL} from the terminal; end it with Ctrl-D`);
  if (inherited === STDIN && mayHaveBeenClosed(STDIN))
    warn(`${STDIN_LABEL} is closed or /dev/null, so it is empty`);

  let opened: number | undefined;
  try {
    yield* readChunks(inherited ?? (opened = await runAsync(io('open', file, constants.O_RDONLY))));
  } catch (error) {
    throw systemCode(error) ? fileError(labelOf(file), 'read', error as Error) : error;
  } finally {
    if (opened !== undefined) await runAsync(ifPossible(io('close', opened)));
  }
}

/** A file or stream, until `isEnough`, or to a little more than a text file may have. */
export async function readSmall(
  file: string,
  isEnough?: (all: Buffer) => boolean,
): Promise<Buffer> {
  let all = Buffer.alloc(0);
  for await (const chunk of chunksOf(file)) {
    all = Buffer.concat([all, chunk]);
    if (all.length > MAX_TEXT_BYTES || isEnough?.(all)) break;
  }
  return all;
}
