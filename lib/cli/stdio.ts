// Standard output.

import { closeSync, fstatSync } from 'node:fs';
import { isatty } from 'node:tty';
import { fileError, systemCode } from '../files/io';
import { mayHaveBeenClosed, writeAll } from './descriptor';
import { warn } from './failure';
import { chunksOf } from './input';

export { STDIN_LABEL, STDIO } from './input';

const STDOUT = 1;
const STDOUT_LABEL = 'standard output';

let hasWritten = false;

export function outputIsTerminal(): boolean {
  return isatty(STDOUT);
}

export function isBrokenPipe(error: unknown): boolean {
  return error instanceof Error && systemCode(error.cause) === 'EPIPE';
}

async function write(bytes: Uint8Array): Promise<void> {
  hasWritten = true;
  try {
    await writeAll(STDOUT, bytes);
  } catch (error) {
    throw fileError(STDOUT_LABEL, 'write', error as Error);
  }
}

/** For data. It fails unless every byte is taken. */
export function writeOutput(data: Uint8Array | string): Promise<void> {
  if (!hasWritten && mayHaveBeenClosed(STDOUT))
    warn(`${STDOUT_LABEL} is closed or /dev/null, so the data goes nowhere`);
  return write(typeof data === 'string' ? Buffer.from(data) : data);
}

/** For reports. A reader that has seen enough of those, as `head` has, is no failure. */
export async function print(text: string): Promise<void> {
  try {
    await write(Buffer.from(text));
  } catch (error) {
    if (!isBrokenPipe(error)) throw error;
  }
}

export async function copyToOutput(path: string): Promise<void> {
  for await (const chunk of chunksOf(path)) await writeOutput(chunk);
}

/** A network file system may tell of a full disk only now. */
export function closeOutput(): void {
  try {
    if (hasWritten && fstatSync(STDOUT).isFile()) closeSync(STDOUT);
  } catch (error) {
    throw fileError(STDOUT_LABEL, 'write', error as Error);
  }
}
