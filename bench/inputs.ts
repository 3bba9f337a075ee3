// Real data that every checkout has: source text, the node executable, and a zip of the two.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';

export const MiB = 2 ** 20;
export const SIZES = { '4 KiB': 4096, '64 KiB': 65536, '1 MiB': MiB, '24 MiB': 24 * MiB };
export type Size = keyof typeof SIZES;
export const KINDS = ['zip', 'text', 'executable'] as const;
export type Kind = (typeof KINDS)[number];

const LARGEST = 64 * MiB;
const made = new Map<Kind, Buffer>();

function sourceText(): Buffer {
  const paths = readdirSync(join(__dirname, '../node_modules'), {
    recursive: true,
    withFileTypes: true,
  })
    .filter((entry) => entry.isFile() && /\.(js|ts|md|py)$/.test(entry.name))
    .map((entry) => join(entry.parentPath, entry.name));
  return Buffer.concat(paths.sort().map((path) => readFileSync(path)));
}

function make(kind: Kind): Uint8Array {
  if (kind === 'zip') return zipSync({ text: whole('text'), node: whole('executable') });
  return kind === 'text' ? sourceText() : readFileSync(process.execPath);
}

// What is too short is repeated, at a distance that deflate cannot see.
function whole(kind: Kind): Buffer {
  const bytes = made.get(kind) ?? Buffer.alloc(LARGEST, make(kind));
  made.set(kind, bytes);
  return bytes;
}

/** Small inputs come from the middle, as the start of a file is seldom typical. */
export function input(kind: Kind, size: number): Buffer {
  const start = (LARGEST - size) >> 2;
  return whole(kind).subarray(start, start + size);
}
