// Small text files, as editors on any system save them.

import { closeSync, openSync, readSync } from 'node:fs';
import { failure } from '../errors';
import { exactly } from './byte-text';
import { fileError } from './io';
import { type Readings, readingsOf } from './text-encoding';

export const MAX_TEXT_BYTES = 2 ** 20;

/** Up to one byte more than a text file may have. Pipes work too, as in `<(command)`. */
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

/** The error quotes none of the text: it may be secret. */
export function textReadings(path: string, bytes: Buffer, expected: string): Readings {
  if (bytes.length > MAX_TEXT_BYTES)
    throw failure('too-large', path, `it is too large to be ${expected}`);
  const readings = readingsOf(bytes);
  if (readings) return readings;
  throw new RangeError(`${path}: it is not ${expected} in UTF-8 or UTF-16`);
}

/** The likeliest reading, without its byte order mark. */
export function decodeText(path: string, bytes: Buffer, expected: string): string {
  return textReadings(path, bytes, expected).texts[0];
}
