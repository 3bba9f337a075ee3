// Writes to standard output, so that no failed or partial write goes unnoticed, and brings the
// library's warnings to standard error.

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

/** Writes a command's data, such as a decoded file. Throws unless every byte is written. */
export function writeOutput(data: Uint8Array | string): Promise<void> {
  if (!hasWritten && mayHaveBeenClosed(STDOUT))
    warn(`${STDOUT_LABEL} is closed or /dev/null, so the data goes nowhere`);
  return write(typeof data === 'string' ? Buffer.from(data) : data);
}

/** Writes a report or help. It is no failure if the reader stops early, as `head` does. */
export async function print(text: string): Promise<void> {
  try {
    await write(Buffer.from(text));
  } catch (error) {
    if (!isBrokenPipe(error)) throw error;
  }
}

/** Prints the library's process warnings as the command's own, without Node's process ID and hints. */
export function showProcessWarnings(): void {
  process.removeAllListeners('warning').on('warning', ({ message }) => {
    warn(message);
  });
}

export async function copyToOutput(path: string): Promise<void> {
  for await (const chunk of chunksOf(path)) await writeOutput(chunk);
}

/** Closes standard output if it is a file, since a network file system may report a full disk only then. */
export function closeOutput(): void {
  try {
    if (hasWritten && fstatSync(STDOUT).isFile()) closeSync(STDOUT);
  } catch (error) {
    throw fileError(STDOUT_LABEL, 'write', error as Error);
  }
}
