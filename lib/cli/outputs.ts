// Decides where a result goes: to the file or folder that -o names, beside its input, or to standard
// output. Also writes to standard output, in such a way that no failed or partial write is missed.

import { closeSync, fstatSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { isatty } from 'node:tty';
import { toStringOrBuffer } from '../files/byte-text';
import { fileError, systemCode } from '../files/io';
import { inFolder } from '../files/paths';
import { printable } from '../printable';
import { mayHaveBeenClosed, STDOUT, writeAll } from './descriptors';
import { chunksOf, descriptorOf, STDIO } from './inputs';
import { warn } from './messages';

export interface OutputFlags {
  output?: string;
  force?: boolean;
  json?: boolean;
}

/**
 * Standard output, or a function that gives the result's path. That function calls `name` for the
 * default file name only if it needs one, because a stored name may be unsafe and throw.
 */
export type Destination = typeof STDIO | ((name: () => string) => string);

const STDOUT_NAMES = [STDIO, '/dev/stdout', '/dev/fd/1'];

function isFolder(path: string): boolean {
  try {
    return path.endsWith('/') || statSync(toStringOrBuffer(path)).isDirectory();
  } catch {
    return false;
  }
}

/** Throws if several results would all be written to one file. */
export function checkOutputIsFolder(files: string[], { output }: OutputFlags): void {
  if (files.length > 1 && output && !isFolder(output))
    throw new RangeError('with several files, -o must name a folder');
}

/** By default a result goes beside its input, or to standard output if the input is a pipe. */
export function destinationOf(file: string, { output, json }: OutputFlags): Destination {
  if (output === undefined ? descriptorOf(file) !== undefined : STDOUT_NAMES.includes(output)) {
    if (json)
      throw new RangeError('--json and the data cannot both go to standard output; give -o FILE');
    return STDIO;
  }
  if (output && !isFolder(output)) return () => output;
  return (name) => inFolder(output || dirname(file), name());
}

/** Throws if a binary result would go to a terminal without --force. `what` is such as `a container`. */
export function refuseTerminalOutput(to: Destination, what: string, { force }: OutputFlags): void {
  if (to === STDIO && outputIsTerminal() && !force)
    throw new RangeError(`${what} is not for a terminal; redirect the output or give -o FILE`);
}

const STDOUT_LABEL = 'standard output';

let hasWritten = false;

export function outputIsTerminal(): boolean {
  return isatty(STDOUT);
}

/** Whether a write failed because the program that read our output has exited. */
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

/** Writes a file's contents to standard output. */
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

/** Lays out the rows of `ngte inspect`: a line for each fact that has a value, in two columns. */
export function rowsOf(indent: string, facts: Partial<Record<string, string | number>>): string[] {
  return Object.entries(facts).flatMap(([name, value]) =>
    value === undefined ? [] : [printable(`${indent}${name}`.padEnd(22) + String(value))],
  );
}
