// Checks the paths that callers pass, and makes the names of outputs, parts and temporary files.

import { dirname, extname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isUint8Array } from 'node:util/types';
import { wrongType, wrongValue, checkString } from '../arguments';
import { failure } from '../errors';
import type { WithBytes } from '../options';
import { fromBytes } from './byte-text';

/** A path as node:fs takes one: text, bytes, or a `file:` URL. */
export type PathLike = string | Uint8Array | URL;

/** Options whose paths are strings or URLs, so that the paths of the result are strings. */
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

// `instanceof` would miss a URL from another realm, such as a `vm` context.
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

/** Checks the argument `name`, and returns the path as byte text (see byte-text.ts). */
export function checkPath(name: string, value: unknown): string {
  const path = textOf(name, value);
  if (path.includes('\0')) throw wrongValue(name, 'a path without NUL characters', path);
  return path;
}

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
 * Makes a container's stored name safe to create in a folder of your choice, by taking what follows
 * its last slash or backslash.
 *
 * @param storedName - The `name` of a decoded container or of a header.
 * @param subject - What an error's message calls the container. By default, "the input".
 * @throws An `FcrError` with the reason `unsafe-name` if the result would be empty, `.` or `..`,
 * hold control characters, or be over 255 bytes long. A TypeError if `storedName` is not a string.
 * @example
 * safeFileName('../../etc/charts.zip'); // 'charts.zip'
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

/** Joins a folder and a name. Unlike path.join(), it leaves `link/..` for the system to resolve. */
export function inFolder(folder: string, name: string): string {
  if (folder === '.') return name;
  return folder.endsWith('/') ? folder + name : `${folder}/${name}`;
}

/** The default path of a container: that of the original file, with the extension `.ngte`. */
export function containerPath(originalPath: string): string {
  return `${originalPath.slice(0, originalPath.length - extname(originalPath).length)}.ngte`;
}

/** What is added to a container's path for a part: nothing for the first, then `.002` and so on. */
export function partSuffix(part: number): string {
  return part === 1 ? '' : `.${String(part).padStart(3, '0')}`;
}

/** A new hidden name in the same folder as `path`, so that a rename between the two is atomic. */
export function temporaryBeside(path: string): string {
  return inFolder(dirname(path), `.ngte-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
}
