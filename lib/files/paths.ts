import { dirname, extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isUint8Array } from 'node:util/types';
import { wrongType, wrongValue, checkString } from '../arguments';
import { failure } from '../errors';
import type { WithBytes } from '../options';
import { fromBytes } from './byte-text';

/** A path as node:fs takes one: text, bytes, or a `file:` URL. */
export type PathLike = string | Uint8Array | URL;

/** Options whose paths are sure to be text, so that those of the result are too. */
export type WithTextPaths<Options> = {
  [Name in keyof Options]: Name extends `out${string}`
    ? Options[Name] | URL
    : WithBytes<Options>[Name];
};

function fromUrl(name: string, url: URL): string {
  try {
    return fileURLToPath(url);
  } catch {
    throw wrongValue(name, 'a file: URL of a local path in UTF-8', 'another URL');
  }
}

// A URL from another realm is no instance of ours.
function isUrl(value: unknown): value is URL {
  return Object.prototype.toString.call(value) === '[object URL]';
}

function textOf(name: string, value: unknown): string {
  // As in node:fs, a caller's lone surrogate is U+FFFD, and not a byte.
  if (typeof value === 'string') return value.toWellFormed();
  if (isUint8Array(value)) return fromBytes(value);
  if (isUrl(value)) return fromUrl(name, value);
  throw wrongType(name, 'a Buffer, a URL or a string', value);
}

/** A caller's path, in the form of byte-text.ts. `toStringOrBuffer` turns it back. */
export function checkPath(name: string, value: unknown): string {
  const path = textOf(name, value);
  if (path.includes('\0')) throw wrongValue(name, 'a path without NUL characters', path);
  return path;
}

// What files are called.

const MAX_NAME_BYTES = 255;

function problemWith(name: string): string | undefined {
  if (name === '') return 'is empty';
  if (name === '.' || name === '..') return 'is that of a folder';
  // eslint-disable-next-line no-control-regex
  if (/[\0-\x1f\x7f-\x9f]/.test(name)) return 'has control characters';
  return Buffer.byteLength(name) > MAX_NAME_BYTES
    ? `is over ${MAX_NAME_BYTES} bytes long`
    : undefined;
}

/**
 * The last component of a stored name, which is safe to create in a folder of your choice.
 * Throws `unsafe-name` if there is none, in a message about `subject`.
 */
export function safeFileName(storedName: string, subject = 'the input'): string {
  const path = checkString('storedName', storedName).toWellFormed();
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  const problem = problemWith(name);
  if (!problem) return name;
  const shown = path.length > 60 ? `${path.slice(0, 60)}…` : path;
  throw failure(
    'unsafe-name',
    subject,
    `the stored name "${shown}" ${problem}; give an output name`,
  );
}

/** Unlike path.join(), this leaves `link/..` for the system to resolve. */
export function inFolder(folder: string, name: string): string {
  if (folder === '.') return name;
  return folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}

export function containerPath(sourcePath: string): string {
  return `${sourcePath.slice(0, sourcePath.length - extname(sourcePath).length)}.ngte`;
}

export function partSuffix(part: number): string {
  return part === 1 ? '' : `.${String(part).padStart(3, '0')}`;
}

export function temporaryBeside(path: string): string {
  return inFolder(dirname(path), `.ngte-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
}
