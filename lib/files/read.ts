// Decoding from files. Any part of a split set will do as the path.

import { dirname, isAbsolute } from 'node:path';
import { checkBoolean } from '../arguments';
import { checkPath } from './paths';
import type { Decoded, Info } from '../read/info';
import { type DecodeOptions, decodeSettings, MEMORY_LIMIT } from '../options';
import { runAsync, type Task } from '../engine/task';
import { ContainerFile } from './container-file';
import { inFolder, safeFileName } from './names';

/** Options of {@link restoreFile}. */
export interface RestoreOptions extends DecodeOptions {
  /** An existing folder; by default the container's. */
  outDir?: string;
  /** By default the last component of the stored name. */
  outName?: string;
  /** Whether to replace an existing file. The container is never replaced. */
  overwrite?: boolean;
}

// `into` is for results that are held in memory, and must not limit the others.
function streamed(path: string, options: DecodeOptions): ContainerFile {
  return new ContainerFile(checkPath('path', path), {
    ...decodeSettings(options),
    into: undefined,
  });
}

export function* restore(path: string, options: RestoreOptions): Task<Info & { path: string }> {
  const file = streamed(path, options);
  const { outDir = '', outName = '', overwrite = false } = options;
  const folder = checkPath('outDir', outDir) || dirname(path);
  const isWholePath = isAbsolute(checkPath('outName', outName));
  const { info, path: written } = yield* file.restore(
    (storedName) =>
      isWholePath ? outName : inFolder(folder, outName || safeFileName(storedName, path)),
    { overwrite: checkBoolean('overwrite', overwrite), keep: new Map() },
  );
  return { ...info, path: written };
}

/** Decodes a container on disk into memory. */
export async function loadFile(path: string, options: DecodeOptions = {}): Promise<Decoded> {
  const file = new ContainerFile(checkPath('path', path), decodeSettings(options, MEMORY_LIMIT));
  return runAsync(file.load(false));
}

/** Checks everything and keeps nothing, in bounded memory. */
export async function verifyFile(path: string, options: DecodeOptions = {}): Promise<Info> {
  return (await runAsync(streamed(path, options).verify())).info;
}

/** Decodes to a file, in bounded memory. The file appears only once it has passed the CRC. */
export function restoreFile(
  path: string,
  options: RestoreOptions = {},
): Promise<Info & { path: string }> {
  return runAsync(restore(path, options));
}
