// Reads small text files, such as passwords and dialects, in whatever encoding an editor saved them.

import { closeSync, openSync, readSync } from 'node:fs';
import { failure } from '../errors';
import { exactly } from './byte-text';
import { fileError } from './io';
import { type Readings, readingsOf } from './text-encoding';

export const MAX_TEXT_BYTES = 2 ** 20;

/**
 * Reads up to `MAX_TEXT_BYTES` and one byte more, which shows that a file is too large. The path may
 * be a pipe, as in `<(command)`.
 */
export function readStart(path: string): Buffer {
  const bytes = Buffer.alloc(MAX_TEXT_BYTES + 1);
  let fd: number | undefined;
  let size = 0;
  try {
    fd = openSync(exactly(path), 'r');
    for (let count; (count = readSync(fd, bytes, size, bytes.length - size, null)) > 0;)
      size += count;
  } catch (error) {
    throw fileError(path, 'read', error as Error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  return bytes.subarray(0, size);
}

/**
 * Returns each text that the bytes could be. Throws if they are too many or are not text, with a
 * message that names what was `expected`, such as `a password`, and quotes nothing.
 */
export function textReadings(path: string, bytes: Buffer, expected: string): Readings {
  if (bytes.length > MAX_TEXT_BYTES)
    throw failure('too-large', path, `it is too large to be ${expected}`);
  const readings = readingsOf(bytes);
  if (readings) return readings;
  throw new RangeError(`${path}: it is not ${expected} in UTF-8 or UTF-16`);
}

/** Like {@link textReadings}, but returns only the likeliest text. */
export function decodeText(path: string, bytes: Buffer, expected: string): string {
  return textReadings(path, bytes, expected).texts[0];
}
