// Decodes containers on disk: `loadFile`, `verifyFile` and `restoreFile`. They, the commands and
// `ngte/routex` all go through `ContainerFile`, which opens the files and hands them to lib/read.

import { dirname, isAbsolute } from 'node:path';
import { checkBoolean } from '../arguments';
import { type Task, runAsync } from '../engine/task';
import { DECODE_CHANNEL, traced } from '../engine/tracing';
import type { Header } from '../format/header';
import { type DecodeOptions, MEMORY_LIMIT, type WithBytes } from '../options';
import type { Outcome } from '../read/check-result';
import {
  decodeToCallback,
  decodeToMemory,
  decodeAgain,
  verifyContainer,
  peekHeader,
} from '../read/decode-container';
import type { Decoded, Info } from '../read/info';
import {
  type Input,
  type DecodeSettings,
  type Part,
  type PartFinder,
  decodeSettings,
} from '../read/input';
import { toStringOrBuffer } from './byte-text';
import { FileReader, type FoundFile } from './file-source';
import { FolderSearch, FolderIndex } from './find-parts';
import { inFolder, safeFileName, checkPath, type PathLike, type WithTextPaths } from './paths';
import { type StagedFile, Staging, withKeptFiles, type WritePolicy } from './staging';

/** `load` holds a signed container of up to this size in memory, to save reading it twice. */
const MAX_HELD_BYTES = 128 * 2 ** 20;

export interface ContainerFileOptions {
  /** What messages call the container, such as standard input. By default, its path. */
  label?: string;
  /** By default, the other parts are looked for in the folder. */
  findParts?: Input['findParts'];
  /** Lets the containers of one run share what has been learnt of their folders. */
  index?: FolderIndex;
}

/** A container on disk. `path` may be that of any part of a split set. */
export class ContainerFile {
  readonly label: string;
  private entry: FoundFile | undefined;
  private search: FolderSearch | undefined;

  constructor(
    readonly path: string,
    private readonly settings: DecodeSettings,
    private readonly options: ContainerFileOptions = {},
  ) {
    this.label = options.label ?? path;
  }

  /** The identities (see `identityOf`) of the container's files, as far as they have been found. */
  identities(): string[] {
    const sources = this.search?.parts().map(({ source }) => source as FoundFile) ?? [this.entry];
    return sources.flatMap((source) => source?.identity ?? []);
  }

  /** The parts found in the folder, and whether the name of each follows from that of `path`. */
  foundParts(): { path: string; isNamedAlike: boolean }[] {
    const { search } = this;
    if (!search) return [];
    return search
      .parts()
      .map((part) => ({ path: part.source.label, isNamedAlike: search.isNamedAlike(part) }));
  }

  /** Looks for the parts by their headers, and decodes nothing. */
  locate(): Task<void> {
    return this.read(function* ({ entry, findParts }) {
      const header = yield* peekHeader(entry);
      if (header.totalParts > 1) yield* findParts({ source: entry, header }).nextSet();
    });
  }

  /** Reads the header, and verifies nothing. */
  header(): Task<Header> {
    return this.read(({ entry }) => peekHeader(entry));
  }

  /** Decodes the container into memory. */
  *load(): Task<Decoded> {
    const { into, maxOutputBytes } = this.settings;
    // A caller who passes `into` wants memory use to stay fixed.
    const maxHeldBytes = into ? 0 : Math.min(MAX_HELD_BYTES, maxOutputBytes);
    const task = this.read((input) => decodeToMemory({ ...input, maxHeldBytes }));
    const { outcome, data } = yield* this.traced(task, (result) => result.outcome);
    return outcome.withData(data);
  }

  /** Checks the container. `write`, if given, gets the original file once its CRC has matched. */
  verify(write?: (bytes: Buffer) => Task<void>): Task<Outcome> {
    const task = this.read(function* (input) {
      const outcome = yield* verifyContainer(input);
      if (write) yield* decodeAgain(outcome, input.settings, write);
      return outcome;
    });
    return this.traced(task, (outcome) => outcome);
  }

  /** Decodes the container to the path that `pathFor` gives. */
  restore(
    pathFor: (storedName: string) => string,
    policy: WritePolicy,
  ): Task<Outcome & { path: string }> {
    const task = this.read((input) =>
      Staging.use((staging) => this.restoreWith(staging, input, pathFor, policy)),
    );
    return this.traced(task, (outcome) => outcome);
  }

  private traced<T>(task: Task<T>, outcomeOf: (result: T) => Outcome): Task<T> {
    const start = { input: 'file', path: this.path } as const;
    return traced(DECODE_CHANNEL, start, task, (result) => outcomeOf(result).summary());
  }

  private *restoreWith(
    staging: Staging,
    input: Input,
    pathFor: (storedName: string) => string,
    policy: WritePolicy,
  ): Task<Outcome & { path: string }> {
    let output!: StagedFile;
    const identities = (): string[] => this.identities();
    const signatures: string[] = [];
    const watched = { ...input, onSignatureFile: (identity: string) => signatures.push(identity) };
    const outcome = yield* decodeToCallback(watched, function* (bytes, offset, { name }) {
      // Each attempt at a dialect starts again at offset 0, and may read the name differently.
      if (offset === 0) {
        const keep = withKeptFiles(
          withKeptFiles(policy.keep, signatures, 'its signature'),
          identities(),
          'the container itself',
        );
        yield* staging.discard();
        output = yield* staging.create(pathFor(name), { ...policy, keep });
      }
      yield* staging.write(output, bytes, offset);
    });
    yield* staging.flush(output);
    yield* staging.commit(policy.overwrite, this.settings.signal);
    return Object.assign(outcome, { path: output.path });
  }

  private read<T>(work: (input: Input) => Task<T>): Task<T> {
    return FileReader.use((reader) => this.withInput(reader, work));
  }

  private *withInput<T>(reader: FileReader, work: (input: Input) => Task<T>): Task<T> {
    const { path, label, settings, options } = this;
    this.entry = yield* reader.load(path, label);
    const searchFolder = (part: Part): PartFinder => {
      const index = options.index ?? new FolderIndex();
      return (this.search = new FolderSearch(
        path,
        part,
        { reader, signal: settings.signal },
        index,
      ));
    };
    return yield* work({
      entry: this.entry,
      settings,
      findParts: options.findParts ?? searchFolder,
    });
  }
}

/** Options of {@link restoreFile}. */
export interface RestoreOptions extends DecodeOptions {
  /** The folder to write to, which must exist. By default, the container's. */
  outDir?: string;
  /** The name of the output, or an absolute path. By default, the stored name less any path. */
  outName?: string;
  /** Whether to replace an existing file; false by default. The container is never replaced. */
  overwrite?: boolean;
}

/** Prepares a job whose output is not held in memory, and so must not be limited by `into`. */
function forStreaming(path: PathLike, options: WithBytes<DecodeOptions>): ContainerFile {
  return new ContainerFile(checkPath('path', path), {
    ...decodeSettings(options),
    into: undefined,
  });
}

/** The task behind {@link restoreFile}. */
export function* restore(
  given: PathLike,
  options: WithBytes<RestoreOptions>,
): Task<Info & { path: string | Buffer }> {
  const file = forStreaming(given, options);
  const { outDir = '', outName = '', overwrite = false } = options;
  const folder = checkPath('outDir', outDir) || dirname(file.path);
  const name = checkPath('outName', outName);
  const { info, path } = yield* file.restore(
    (storedName) =>
      isAbsolute(name) ? name : inFolder(folder, name || safeFileName(storedName, file.label)),
    { overwrite: checkBoolean('overwrite', overwrite), keep: new Map() },
  );
  return { ...info, path: toStringOrBuffer(path) };
}

/**
 * Decodes a container on disk into memory.
 *
 * @param path - The container, or any part of a split set. The other parts are found in its folder.
 * @param options - By default, the vendor's default password is used, and the limit is 1 GiB.
 * @returns The original file's contents as `data`, with its name and what else the header says.
 * @throws An `FcrError`: `FCR_ERR_NOFILE` if the file is missing, `FCR_ERR_FILEOPEN` if it cannot
 * be read, `FCR_ERR_FILEPARTMISS` if parts are missing, and otherwise as `decode` does. A bad
 * option gives a TypeError or a RangeError, and `signal` an `AbortError`.
 * @example
 * const { name, data } = await loadFile('update.ngte');
 */
export async function loadFile(
  path: PathLike,
  options: WithBytes<DecodeOptions> = {},
): Promise<Decoded> {
  const file = new ContainerFile(checkPath('path', path), decodeSettings(options, MEMORY_LIMIT));
  return runAsync(file.load());
}

/**
 * Checks that a container on disk decodes and matches its CRC, in bounded memory. It writes
 * nothing. A signature is checked only if `trust` is given.
 *
 * @param path - The container, or any part of a split set. The other parts are found in its folder.
 * @param options - By default, the vendor's default password is used, and any size is accepted.
 * @returns The original file's name and size, and what else the header says.
 * @throws As {@link loadFile} does.
 * @example
 * const { name, size } = await verifyFile('update.ngte', { fileType: 500 });
 */
export async function verifyFile(
  path: PathLike,
  options: WithBytes<DecodeOptions> = {},
): Promise<Info> {
  return (await runAsync(forStreaming(path, options).verify())).info;
}

/**
 * Decodes a container to a file, in bounded memory. The file appears only once its CRC has matched.
 *
 * @param path - The container, or any part of a split set. The other parts are found in its folder.
 * @param options - By default, the file is written beside the container under its stored name, and
 * an existing file is not replaced.
 * @returns The `path` that was written, and what {@link verifyFile} returns.
 * @throws As {@link loadFile} does. Also `FCR_ERR_FILEOPEN` if the output exists or cannot be
 * written, and the reason `unsafe-name` if the stored name is needed and cannot be a file's.
 * @example
 * const { path } = await restoreFile('update.ngte', { outDir: 'restored', overwrite: true });
 */
export function restoreFile(
  path: string | URL,
  options?: WithTextPaths<RestoreOptions>,
): Promise<Info & { path: string }>;
/**
 * Decodes a container to a file, with paths as bytes. The file appears once its CRC has matched.
 *
 * @param path - The container, or any part of a split set.
 * @param options - By default, the file is written beside the container under its stored name.
 * @returns The `path` that was written, as a Buffer if it is not UTF-8, and what the header says.
 * @throws As {@link loadFile} does, and also if the output exists or cannot be written.
 */
export function restoreFile(
  path: PathLike,
  options?: WithBytes<RestoreOptions>,
): Promise<Info & { path: string | Buffer }>;
// TypeScript's `Parameters` and `ReturnType` use the last overload, so the plainest one goes there.
/**
 * Decodes a container to a file, with paths as strings. The file appears once its CRC has matched.
 *
 * @param path - The container, or any part of a split set.
 * @param options - By default, the file is written beside the container under its stored name.
 * @returns The `path` that was written, and what the header says.
 * @throws As {@link loadFile} does, and also if the output exists or cannot be written.
 */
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
