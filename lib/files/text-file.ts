// Small text files, as editors on any system save them.

import { closeSync, openSync, readSync } from 'node:fs';
import { failure } from '../errors';
import { fileError } from './io';

const MAX_TEXT_BYTES = 2 ** 20;

/** Up to one byte more than a text file may have. Pipes work too, as in `<(command)`. */
export function readStart(path: string): Buffer {
  const bytes = Buffer.alloc(MAX_TEXT_BYTES + 1);
  let fd: number | undefined;
  let size = 0;
  try {
    fd = openSync(path, 'r');
    for (let count; (count = readSync(fd, bytes, size, bytes.length - size, null)) > 0;)
      size += count;
  } catch (error) {
    throw fileError(path, 'read', error as Error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  return bytes.subarray(0, size);
}

function encodingOf(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe') return 'utf-16le';
  if (mark === 'feff') return 'utf-16be';
  // Text has no NUL characters, so a zero byte is half of a UTF-16 unit.
  const zero = bytes.indexOf(0);
  if (zero < 0) return 'utf-8';
  return zero % 2 === 1 ? 'utf-16le' : 'utf-16be';
}

/** UTF-8 or UTF-16, without its byte order mark. The error quotes none of it: it may be secret. */
export function decodeText(path: string, bytes: Buffer, expected: string): string {
  if (bytes.length > MAX_TEXT_BYTES)
    throw failure('too-large', path, `it is too large to be ${expected}`);
  try {
    const text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text;
  } catch {
    // Reported below.
  }
  throw new RangeError(`${path}: it is not ${expected} in UTF-8 or UTF-16`);
}
