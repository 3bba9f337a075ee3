// The original files that the benchmark encodes and decodes. They are real data that every checkout
// has: source text, the node executable, and a zip of the two.

import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { zipSync } from 'fflate';
import { ROOT } from './engines';

export const MiB = 2 ** 20;
export const SIZES = {
  '4 KiB': 4096,
  '64 KiB': 65536,
  '1 MiB': MiB,
  '24 MiB': 24 * MiB,
  '32 MiB': 32 * MiB,
  '48 MiB': 48 * MiB,
  '256 MiB': 256 * MiB,
};
export type Size = keyof typeof SIZES;
export const KINDS = ['zip', 'text', 'executable'] as const;
export type Kind = (typeof KINDS)[number];

/** How much there is of each kind. A larger file repeats it, further apart than deflate can see. */
const STOCK_BYTES = 64 * MiB;
const ROTATION = { bytes: 8 * MiB, files: 256 };

const stocks = new Map<Kind, Buffer>();

function sourceText(): Buffer {
  const paths = readdirSync(join(ROOT, 'node_modules'), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && /\.(js|ts|md|py)$/.test(entry.name))
    .map((entry) => join(entry.parentPath, entry.name));
  return Buffer.concat(paths.sort().map((path) => readFileSync(path)));
}

function make(kind: Kind): Uint8Array {
  if (kind === 'zip') return zipSync({ text: stock('text'), node: stock('executable') });
  return kind === 'text' ? sourceText() : readFileSync(process.execPath);
}

/** It is kept in build/, so that later runs start sooner and time the same bytes. */
function stock(kind: Kind): Buffer {
  const path = join(ROOT, 'build/bench-inputs', kind);
  if (!existsSync(path)) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(`${path}.unfinished`, Buffer.alloc(STOCK_BYTES, make(kind)));
    renameSync(`${path}.unfinished`, path);
  }
  const bytes = stocks.get(kind) ?? readFileSync(path);
  stocks.set(kind, bytes);
  return bytes;
}

/** One file. It starts well into the data, because the start of a file is seldom typical. */
export function original(kind: Kind, bytes: number): Buffer {
  if (bytes > STOCK_BYTES) return Buffer.alloc(bytes, stock(kind));
  const start = (STOCK_BYTES - bytes) >> 2;
  return stock(kind).subarray(start, start + bytes);
}

/**
 * The files that a contender takes in rotation: many if they are small, and one if it is large.
 * A loop over one small file would flatter every contender, because the branch predictor learns it.
 */
export function originals(kind: Kind, size: Size): Buffer[] {
  const bytes = SIZES[size];
  const count = Math.min(ROTATION.files, Math.floor(ROTATION.bytes / bytes));
  if (count <= 1) return [original(kind, bytes)];
  const spacing = STOCK_BYTES / count;
  return Array.from({ length: count }, (_, i) =>
    stock(kind).subarray(i * spacing, i * spacing + bytes),
  );
}
