// Decoding from files. Any part of a split set will do as the path.

import { dirname, isAbsolute } from 'node:path';
import { checkBoolean } from '../arguments';
import { exactly } from './byte-text';
import { checkPath, type PathLike, type WithTextPaths } from './paths';
import type { Decoded, Info } from '../read/info';
import { type DecodeOptions, MEMORY_LIMIT, type WithBytes } from '../options';
import { decodeSettings } from '../read/input';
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
function streamed(path: PathLike, options: WithBytes<DecodeOptions>): ContainerFile {
  return new ContainerFile(checkPath('path', path), {
    ...decodeSettings(options),
    into: undefined,
  });
}

export function* restore(
  given: PathLike,
  options: WithBytes<RestoreOptions>,
): Task<Info & { path: string | Buffer }> {
  const file = streamed(given, options);
  const { outDir = '', outName = '', overwrite = false } = options;
  const folder = checkPath('outDir', outDir) || dirname(file.path);
  const name = checkPath('outName', outName);
  const { info, path } = yield* file.restore(
    (storedName) =>
      isAbsolute(name) ? name : inFolder(folder, name || safeFileName(storedName, file.label)),
    { overwrite: checkBoolean('overwrite', overwrite), keep: new Map() },
  );
  return { ...info, path: exactly(path) };
}

/** Decodes a container on disk into memory. */
export async function loadFile(
  path: PathLike,
  options: WithBytes<DecodeOptions> = {},
): Promise<Decoded> {
  const file = new ContainerFile(checkPath('path', path), decodeSettings(options, MEMORY_LIMIT));
  return runAsync(file.load());
}

/** Checks everything and keeps nothing, in bounded memory. */
export async function verifyFile(
  path: PathLike,
  options: WithBytes<DecodeOptions> = {},
): Promise<Info> {
  return (await runAsync(streamed(path, options).verify())).info;
}

/** Decodes to a file, in bounded memory. The file appears only once it has passed the CRC. */
export function restoreFile(
  path: string | URL,
  options?: WithTextPaths<RestoreOptions>,
): Promise<Info & { path: string }>;
/** With paths as bytes. A path that is not UTF-8 comes back as a Buffer. */
export function restoreFile(
  path: PathLike,
  options?: WithBytes<RestoreOptions>,
): Promise<Info & { path: string | Buffer }>;
/** The plainest form comes last, where `Parameters` and `ReturnType` look. */
export function restoreFile(
  path: string,
  options?: RestoreOptions,
): Promise<Info & { path: string }>;
export function restoreFile(
  path: PathLike,
  options: WithBytes<RestoreOptions> = {},
): Promise<Info & { path: string | Buffer }> {
  return runAsync(restore(path, options));
}
