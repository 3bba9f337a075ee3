import { fileURLToPath } from 'node:url';
import { isUint8Array } from 'node:util/types';
import { wrongType, wrongValue } from '../arguments';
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

/** A caller's path, in the form of byte-text.ts. `exactly` turns it back. */
export function checkPath(name: string, value: unknown): string {
  const path = textOf(name, value);
  if (path.includes('\0')) throw wrongValue(name, 'a path without NUL characters', path);
  return path;
}
