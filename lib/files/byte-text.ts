// Holds paths, arguments and environment variables as strings without losing bytes.
//
// On Linux these are bytes, which need not be UTF-8. In "byte text", each byte that does not decode
// is the lone surrogate U+DC00 + byte, as with Python's surrogateescape. Every path inside the
// package is byte text.

import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { fromWindows1252 } from '../format/windows-1252';
import { system } from './system';

const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;
const SEQUENCE_LENGTHS = [1, 2, 3, 4];

/** Decodes UTF-8 into byte text. {@link toBytes} gives back the same bytes. */
export function fromBytes(given: Uint8Array): string {
  const bytes = Buffer.from(given.buffer, given.byteOffset, given.length);
  if (isUtf8(bytes)) return bytes.toString();
  let text = '';
  for (let at = 0; at < bytes.length;) {
    const length = SEQUENCE_LENGTHS.find((count) => isUtf8(bytes.subarray(at, at + count)));
    text += length
      ? bytes.toString('utf8', at, at + length)
      : String.fromCharCode(ESCAPE_BASE + bytes.readUInt8(at));
    at += length ?? 1;
  }
  return text;
}

/** Converts byte text for node:fs or for a caller: a string if it is UTF-8, or else a Buffer. */
export function toStringOrBuffer(text: string): string | Buffer {
  return text.isWellFormed() ? text : toBytes(text);
}

/** The bytes that byte text stands for. */
export function toBytes(text: string): Buffer {
  return Buffer.concat(
    text
      .split(ESCAPED_BYTE)
      .map((piece, i) =>
        i % 2 === 1 ? Buffer.of(piece.charCodeAt(0) - ESCAPE_BASE) : Buffer.from(piece),
      ),
  );
}

/**
 * The file name to store in a header, which holds text. One not in UTF-8 is read as windows-1252.
 */
export function toStoredName(name: string): string {
  return name.isWellFormed() ? name : fromWindows1252(toBytes(name));
}

// Node decodes variables and arguments as UTF-8, and puts U+FFFD for what is not. Where that
// character appears, the functions below fetch the original bytes from the system.

const REPLACEMENT = '\ufffd';

/** The value of an environment variable as byte text, or undefined if it is unset. */
export function environmentVariable(name: string): string | undefined {
  const value = process.env[name];
  const bytes = value?.includes(REPLACEMENT) ? system.environmentVariable(name) : undefined;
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

/** Returns `args`, the last entries of `process.argv`, as byte text. Throws if it cannot. */
export function restoreArgumentBytes(args: string[]): string[] {
  if (!args.some((arg) => arg.includes(REPLACEMENT))) return args;
  const raw = (system.commandLine() ?? commandLineInProc()).slice(-args.length);
  if (args.every((arg, i) => arg === raw[i]?.toString())) return raw.map(fromBytes);
  throw new RangeError(
    'an argument is not UTF-8, and its bytes cannot be recovered; mount /proc, and run Node without --title',
  );
}
