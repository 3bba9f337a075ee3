// Encodes a file on disk into a container on disk, whole or split. `createFile`, both commands and
// `RLib_CreateDataFile` all come here. It also sees to what an earlier container at the same path
// leaves behind: surplus parts are removed, and a stale signature gets a warning.

import { basename, dirname } from 'node:path';
import { checkBoolean, checkObject } from '../arguments';
import { type Task, runAsync } from '../engine/task';
import { ENCODE_CHANNEL, traced } from '../engine/tracing';
import { FcrError, throwIfAborted } from '../errors';
import type { Header } from '../format/header';
import { type EncodeOptions, encodeSettings, type WithBytes } from '../options';
import { printable } from '../printable';
import { belongToOneSet } from '../read/assemble-parts';
import { peekHeader } from '../read/decode-container';
import { ContainerEncoder } from '../write/container';
import { toStringOrBuffer, toStoredName } from './byte-text';
import { FileReader, type FileSource } from './file-source';
import { namesIn, identityAt, ifPossible, io } from './io';
import { partSuffix, containerPath, checkPath, type PathLike, type WithTextPaths } from './paths';
import { type StagedFile, Staging, type WritePolicy, withKeptFiles } from './staging';

/** With more parts than this still to look for after a gap, the folder is listed. */
const MAX_PARTS_TRIED_BY_NAME = 100;

/**
 * Returns the paths of the parts beyond `partCount` of the split set that starts at `path`. A file
 * counts only if its header shows that it belongs to that set, and if it is not in `keep`.
 */
function* staleParts(
  path: string,
  partCount: number,
  keep: WritePolicy['keep'],
  reader: FileReader,
): Task<string[]> {
  function* headerAt(partPath: string): Task<Header | undefined> {
    try {
      const file = yield* reader.open(partPath);
      return keep.get(file.identity) ? undefined : yield* peekHeader(file);
    } catch (error) {
      if (error instanceof FcrError) return undefined;
      throw error;
    }
  }

  const stale: string[] = [];
  const old = yield* headerAt(path);
  // A header can claim 65,535 parts. Once one is missing, listing the folder beats trying each
  // name.
  let listed: Set<string> | undefined;
  for (let part = partCount + 1; old && part <= old.totalParts; part++) {
    const partPath = path + partSuffix(part);
    if (listed && !listed.has(basename(partPath))) continue;
    const header = yield* headerAt(partPath);
    if (header && belongToOneSet(header, old)) stale.push(partPath);
    else if (old.totalParts - part > MAX_PARTS_TRIED_BY_NAME)
      listed ??= new Set(yield* namesIn(dirname(path)));
  }
  return stale;
}

const CHUNK_BYTES = 2 ** 20;

/** The SHA-256 of each file, or nothing if one of them cannot be read. */
function* digestOf(paths: string[], reader: FileReader): Task<string | undefined> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it is rarely needed, and slow to load
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  let digests = '';
  try {
    for (const path of paths) {
      const file = yield* reader.open(path);
      const hash = createHash('sha256');
      for (let at = 0; at < file.size; at += CHUNK_BYTES)
        hash.update(yield* file.read(at, Math.min(CHUNK_BYTES, file.size - at)));
      digests += hash.digest('hex');
    }
    return digests;
  } catch (error) {
    if (error instanceof FcrError) return undefined;
    throw error;
  }
}

/**
 * Runs `publish`, which puts the parts of a new container at `paths`. Then emits the process warning
 * NGTE_STALE_SIGNATURE if the first path has a signature beside it, unless the parts have the same
 * bytes as before, as they do in a reproducible build.
 *
 * Readers would otherwise be the first to notice, and would be told that the update was altered.
 * The signature is never parsed, so that encoding loads no signing code.
 */
function* withStaleSignatureWarning(
  paths: string[],
  reader: FileReader,
  publish: Task<void>,
): Task<void> {
  const [container = ''] = paths;
  const signature = `${container}.p7s`;
  if (!(yield* identityAt(signature))) {
    yield* publish;
    return;
  }

  const isReplacing = (yield* identityAt(container)) !== undefined;
  const before = yield* digestOf(paths, reader);
  yield* publish;
  if (before !== undefined && before === (yield* digestOf(paths, reader))) return;
  const problem = `${isReplacing ? 'is now' : 'may be'} stale: it is the signature of an earlier ${container}`;
  process.emitWarning(printable(`${signature} ${problem}; sign again, or remove it`), {
    code: 'NGTE_STALE_SIGNATURE',
  });
}

/** Options of {@link createFile}. */
export interface CreateOptions extends EncodeOptions {
  /** The container, or its first part. By default, the original file with the extension `.ngte`. */
  outPath?: string;
  /**
   * The most that a part may hold, header included, in units of 1024 bytes. 0, the default, means
   * no split.
   */
  partSizeKb?: number;
  /** Whether to replace existing files; false by default. The original file is never replaced. */
  overwrite?: boolean;
}

/** What the commands can set beyond the public options. */
interface CreateExtras {
  /** The name to store. By default, the original file's. */
  name?: string;
  /** What messages call the original file. By default, its path. */
  label?: string;
  /** Files that no part may replace, even with `overwrite`. */
  keep?: WritePolicy['keep'];
}

/** Stages every part, and returns the paths that they will have once committed. */
function* stageParts(
  original: FileSource,
  encoder: ContainerEncoder,
  signal: AbortSignal | undefined,
  outPath: string,
  policy: WritePolicy,
  staging: Staging,
): Task<string[]> {
  const parts: StagedFile[] = [];
  let current: StagedFile;
  const headers = yield* encoder.write({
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

/**
 * The task behind {@link createFile}. The paths that it returns are byte text (see byte-text.ts).
 */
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
      const keep = withKeptFiles(extras.keep, [original.identity], 'its own source');
      const encoder = new ContainerEncoder(original, settings);
      const paths = yield* stageParts(
        original,
        encoder,
        settings.signal,
        outPath,
        { overwrite, keep },
        staging,
      );
      const stale = overwrite ? yield* staleParts(outPath, paths.length, keep, reader) : [];
      yield* withStaleSignatureWarning(paths, reader, staging.commit(overwrite, settings.signal));
      for (const path of stale) yield* ifPossible(io('unlink', path));
      return { paths, encoder };
    }),
  );
  const start = { input: 'file', path: originalPath } as const;
  const { paths } = yield* traced(ENCODE_CHANNEL, start, task, ({ encoder }) => encoder.summary());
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
/**
 * Encodes a file into a container, with paths as bytes. The output appears whole or not at all.
 *
 * @param source - The path of the original file.
 * @param options - By default, one compressed and encrypted container is written beside that file.
 * @returns The path of each part, in order. One that is not UTF-8 is a Buffer.
 * @throws An `FcrError` if a file cannot be read or written, the output exists, or the format's
 * limits are passed. A bad option gives a TypeError or a RangeError.
 */
export function createFile(
  source: PathLike,
  options?: WithBytes<CreateOptions>,
): Promise<{ paths: (string | Buffer)[] }>;
// TypeScript's `Parameters` and `ReturnType` use the last overload, so the plainest one goes there.
/**
 * Encodes a file into a container, with paths as strings. The output appears whole or not at all.
 *
 * @param source - The path of the original file.
 * @param options - By default, one compressed and encrypted container is written beside that file.
 * @returns The path of each part, in order.
 * @throws An `FcrError` if a file cannot be read or written, the output exists, or the format's
 * limits are passed. A bad option gives a TypeError or a RangeError.
 */
export function createFile(source: string, options?: CreateOptions): Promise<{ paths: string[] }>;
export async function createFile(
  source: PathLike,
  options: WithBytes<CreateOptions> = {},
): Promise<{ paths: (string | Buffer)[] }> {
  const { paths } = await runAsync(create(source, options));
  return { paths: paths.map(toStringOrBuffer) };
}
