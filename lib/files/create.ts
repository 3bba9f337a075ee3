// Encoding from a file to files.

import { basename } from 'node:path';
import { checkBoolean, checkObject } from '../arguments';
import { exactly, toStoredName } from './byte-text';
import { checkPath, type PathLike, type WithTextPaths } from './paths';
import {
  type EncodeOptions,
  type EncodeSettings,
  encodeSettings,
  type WithBytes,
} from '../options';
import { ContainerPlan } from '../write/container';
import { throwIfAborted } from '../errors';
import { runAsync, type Task } from '../engine/task';
import { FileReader, type FileSource } from './file-source';
import { containerPath, partSuffix } from './names';
import { type StagedFile, Staging } from './staging';
import { staleParts } from './stale-parts';
import { ifPossible, io } from './io';
import { alsoKeeping, type WritePolicy } from './target';

/** Options of {@link createFile}. */
export interface CreateOptions extends EncodeOptions {
  /** The container, or its first part. By default the source with the extension `.ngte`. */
  outPath?: string;
  /** The most that a part may hold, header included, in units of 1024 bytes. 0 means no split. */
  partSizeKb?: number;
  /** Whether to replace existing files. The source is never replaced. */
  overwrite?: boolean;
}

/** What only the command line sets. */
export interface CreateExtras {
  name?: string;
  label?: string;
  keep?: WritePolicy['keep'];
}

function* stageParts(
  source: FileSource,
  settings: EncodeSettings,
  outPath: string,
  policy: WritePolicy,
  staging: Staging,
): Task<string[]> {
  const parts: StagedFile[] = [];
  let current: StagedFile;
  const headers = yield* new ContainerPlan(source, settings).write({
    *begin() {
      current = yield* staging.create(outPath + partSuffix(parts.length + 1), policy, parts[0]);
      parts.push(current);
    },
    write: (bytes, position) => staging.write(current, bytes, position),
  });
  yield* source.checkUnchanged();

  for (const [i, part] of parts.entries()) {
    throwIfAborted(settings.signal);
    yield* staging.write(part, headers[i] as Buffer, 0);
    yield* staging.flush(part);
  }
  return parts.map(({ path }) => path);
}

/** The paths that it returns are in the form of byte-text.ts. */
export function* create(
  given: PathLike,
  options: WithBytes<CreateOptions>,
  extras: CreateExtras = {},
): Task<{ paths: string[] }> {
  const sourcePath = checkPath('source', given);
  const {
    outPath: wanted = '',
    partSizeKb = 0,
    overwrite = false,
  } = checkObject('options', options);
  const outPath = checkPath('outPath', wanted) || containerPath(sourcePath);
  const name = toStoredName(extras.name ?? basename(sourcePath));
  const settings = encodeSettings(options, name, partSizeKb);
  checkBoolean('overwrite', overwrite);

  return yield* FileReader.use((reader) =>
    Staging.use(function* (staging) {
      const source = yield* reader.open(sourcePath, extras.label);
      const keep = alsoKeeping(extras.keep, [source.identity], 'its own source');
      const paths = yield* stageParts(source, settings, outPath, { overwrite, keep }, staging);
      const stale = overwrite ? yield* staleParts(outPath, paths.length, keep, reader) : [];
      yield* staging.commit(overwrite, settings.signal);
      for (const path of stale) yield* ifPossible(io('unlink', path));
      return { paths };
    }),
  );
}

/** Encodes a file of any size in bounded memory. Parts after the first end in `.002`, `.003`… */
export function createFile(
  source: string | URL,
  options?: WithTextPaths<CreateOptions>,
): Promise<{ paths: string[] }>;
/** With paths as bytes. A path that is not UTF-8 comes back as a Buffer. */
export function createFile(
  source: PathLike,
  options?: WithBytes<CreateOptions>,
): Promise<{ paths: (string | Buffer)[] }>;
/** The plainest form comes last, where `Parameters` and `ReturnType` look. */
export function createFile(source: string, options?: CreateOptions): Promise<{ paths: string[] }>;
export async function createFile(
  source: PathLike,
  options: WithBytes<CreateOptions> = {},
): Promise<{ paths: (string | Buffer)[] }> {
  const { paths } = await runAsync(create(source, options));
  return { paths: paths.map(exactly) };
}
