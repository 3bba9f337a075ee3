// Reads environment variables and arguments without losing bytes. Node decodes both as UTF-8, and
// puts U+FFFD for what is not. Where that character appears, these functions fetch the original
// bytes from the system, and return them in the form of byte-text.ts.

import { readFileSync } from 'node:fs';
import { fromBytes } from './byte-text';
import { system } from './system';

const REPLACEMENT = '\ufffd';

/** The value of an environment variable, or nothing if it is unset. */
export function variable(name: string): string | undefined {
  const value = process.env[name];
  const bytes = value?.includes(REPLACEMENT) ? system.variable(name) : undefined;
  // A worker thread has its own copy of the variables, which may differ from the system's.
  return bytes && bytes.toString() === value ? fromBytes(bytes) : value;
}

function commandLineInProc(): Buffer[] {
  try {
    const words = readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
    return words.map((word) => Buffer.from(word, 'latin1'));
  } catch {
    return [];
  }
}

/** Restores the bytes of `args`, the last entries of `process.argv`. Throws if it cannot. */
export function exactArguments(args: string[]): string[] {
  if (!args.some((arg) => arg.includes(REPLACEMENT))) return args;
  const raw = (system.commandLine() ?? commandLineInProc()).slice(-args.length);
  if (args.every((arg, i) => arg === raw[i]?.toString())) return raw.map(fromBytes);
  throw new RangeError(
    'an argument is not UTF-8, and its bytes cannot be recovered; mount /proc, and run Node without --title',
  );
}
