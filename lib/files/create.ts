// Encodes a file on disk into a container on disk, whole or split. `createFile`, both commands and
// `RLib_CreateDataFile` all come here.

import { basename } from 'node:path';
import { checkBoolean, checkObject } from '../arguments';
import { exactly, toStoredName } from './byte-text';
import { checkPath, type PathLike, type WithTextPaths } from './paths';
import { type EncodeOptions, encodeSettings, type WithBytes } from '../options';
import { ContainerPlan } from '../write/container';
import { throwIfAborted } from '../errors';
import { runAsync, type Task } from '../engine/task';
import { ENCODE_CHANNEL, traced } from '../engine/tracing';
import { FileReader, type FileSource } from './file-source';
import { containerPath, partSuffix } from './names';
import { type StagedFile, Staging } from './staging';
import { staleParts } from './stale-parts';
import { warningOfStaleSignature } from './stale-signature';
import { ifPossible, io } from './io';
import { alsoKeeping, type WritePolicy } from './target';

/** Options of {@link createFile}. */
export interface CreateOptions extends EncodeOptions {
  /** The container, or its first part. By default, the original file with the extension `.ngte`. */
  outPath?: string;
  /** The most that a part may hold, header included, in units of 1024 bytes. 0, the default, means no split. */
  partSizeKb?: number;
  /** Whether to replace existing files; false by default. The original file is never replaced. */
  overwrite?: boolean;
}

/** Settings that are not public. */
export interface CreateExtras {
  /** The name to store. By default, the original file's. */
  name?: string;
  /** What messages call the original file. By default, its path. */
  label?: string;
  /** Files that no part may replace, even with `overwrite`. */
  keep?: WritePolicy['keep'];
}

/** Writes every part out of sight, and returns the paths that they will have once committed. */
function* stageParts(
  original: FileSource,
  plan: ContainerPlan,
  signal: AbortSignal | undefined,
  outPath: string,
  policy: WritePolicy,
  staging: Staging,
): Task<string[]> {
  const parts: StagedFile[] = [];
  let current: StagedFile;
  const headers = yield* plan.write({
    *begin() {
      current = yield* staging.create(outPath + partSuffix(parts.length + 1), policy, parts[0]);
      parts.push(current);
    },
    write: (bytes, position) => staging.write(current, bytes, position),
  });
  yield* original.checkUnchanged();

  // The headers come last, because they hold the CRC and the count of parts.
  for (const [i, part] of parts.entries()) {
    throwIfAborted(signal);
    yield* staging.write(part, headers[i] as Buffer, 0);
    yield* staging.flush(part);
  }
  return parts.map(({ path }) => path);
}

/** The task behind {@link createFile}. The paths that it returns are in the form of byte-text.ts. */
export function* create(
  given: PathLike,
  options: WithBytes<CreateOptions>,
  extras: CreateExtras = {},
): Task<{ paths: string[] }> {
  const originalPath = checkPath('source', given);
  const {
    outPath: wanted = '',
    partSizeKb = 0,
    overwrite = false,
  } = checkObject('options', options);
  const outPath = checkPath('outPath', wanted) || containerPath(originalPath);
  const name = toStoredName(extras.name ?? basename(originalPath));
  const settings = encodeSettings(options, name, partSizeKb);
  checkBoolean('overwrite', overwrite);

  const task = FileReader.use((reader) =>
    Staging.use(function* (staging) {
      const original = yield* reader.open(originalPath, extras.label);
      const keep = alsoKeeping(extras.keep, [original.identity], 'its own source');
      const plan = new ContainerPlan(original, settings);
      const paths = yield* stageParts(
        original,
        plan,
        settings.signal,
        outPath,
        { overwrite, keep },
        staging,
      );
      const stale = overwrite ? yield* staleParts(outPath, paths.length, keep, reader) : [];
      yield* warningOfStaleSignature(paths, reader, staging.commit(overwrite, settings.signal));
      for (const path of stale) yield* ifPossible(io('unlink', path));
      return { paths, plan };
    }),
  );
  const start = { input: 'file', path: originalPath } as const;
  const { paths } = yield* traced(ENCODE_CHANNEL, start, task, ({ plan }) => plan.summary());
  return { paths };
}

/**
 * Encodes a file of up to 4 GiB into a container, in bounded memory. The output appears whole or not
 * at all. Parts after the first end in `.002`, `.003` and so on. If a signature lies beside a
 * container that is replaced, the process warning `NGTE_STALE_SIGNATURE` is emitted.
 *
 * @param source - The path of the original file.
 * @param options - By default, one compressed and encrypted container is written beside that file.
 * @returns The path of each part, in order.
 * @throws An `FcrError`: `FCR_ERR_NOFILE` if the original file is missing, `FCR_ERR_FILEOPEN` if a
 * file cannot be read or written or the output exists, and the reason `too-large` beyond the format's
 * limits. A bad option gives a TypeError or a RangeError, and `signal` an `AbortError`.
 * @example
 * const { paths } = await createFile('charts.zip', { partSizeKb: 10_240, overwrite: true });
 * // ['charts.ngte', 'charts.ngte.002', …]
 */
export function createFile(
  source: string | URL,
  options?: WithTextPaths<CreateOptions>,
): Promise<{ paths: string[] }>;
/** Encodes a file into a container, with paths as bytes. One that is not UTF-8 comes back as a Buffer. */
export function createFile(
  source: PathLike,
  options?: WithBytes<CreateOptions>,
): Promise<{ paths: (string | Buffer)[] }>;
// TypeScript's `Parameters` and `ReturnType` use the last overload, so the plainest one goes there.
/** Encodes a file into a container, with paths as strings. */
export function createFile(source: string, options?: CreateOptions): Promise<{ paths: string[] }>;
export async function createFile(
  source: PathLike,
  options: WithBytes<CreateOptions> = {},
): Promise<{ paths: (string | Buffer)[] }> {
  const { paths } = await runAsync(create(source, options));
  return { paths: paths.map(exactly) };
}
