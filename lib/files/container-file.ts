// The things that can be done with a container on disk.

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

const MAX_HELD_BYTES = 128 * 2 ** 20;

export interface ContainerFileOptions {
  /** For a file that stands in for a stream. */
  label?: string;
  /** By default, the other parts are looked for in the folder. */
  findParts?: Input['findParts'];
  /** To share between the containers of one run. */
  index?: FolderIndex;
}

export class ContainerFile {
  readonly label: string;
  private entry: FoundFile | undefined;
  private search: FolderSearch | undefined;

  constructor(
    readonly path: string,
    private readonly settings: DecodeSettings,
    private readonly surroundings: ContainerFileOptions = {},
  ) {
    this.label = surroundings.label ?? path;
  }

  /** Of the files that have been found to make up the container. */
  identities(): string[] {
    const sources = this.search?.parts().map(({ source }) => source as FoundFile) ?? [this.entry];
    return sources.flatMap((source) => source?.identity ?? []);
  }

  /** The parts that have been found in the folder. */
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

  header(): Task<Header> {
    return this.read(({ entry }) => peekHeader(entry));
  }

  *load(): Task<Decoded> {
    const { into, maxOutputBytes } = this.settings;
    // Whoever gives `into` means to keep memory fixed.
    const maxHeldBytes = into ? 0 : Math.min(MAX_HELD_BYTES, maxOutputBytes);
    const task = this.read((input) => decodeToMemory({ ...input, maxHeldBytes }));
    const { outcome, data } = yield* this.traced(task, (result) => result.outcome);
    return outcome.withData(data);
  }

  /** `write`, if given, gets the source, but only once all of it has passed the CRC. */
  verify(write?: (bytes: Buffer) => Task<void>): Task<Outcome> {
    const task = this.read(function* (input) {
      const outcome = yield* verifyContainer(input);
      if (write) yield* decodeAgain(outcome, input.settings, write);
      return outcome;
    });
    return this.traced(task, (outcome) => outcome);
  }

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
    return FileReader.use((reader) => this.readWith(reader, work));
  }

  private *readWith<T>(reader: FileReader, work: (input: Input) => Task<T>): Task<T> {
    const { path, label, settings, surroundings } = this;
    this.entry = yield* reader.load(path, label);
    const inFolder = (part: Part): PartFinder => {
      const index = surroundings.index ?? new FolderIndex();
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
      findParts: surroundings.findParts ?? inFolder,
    });
  }
}

// Decoding from files. Any part of a split set will do as the path.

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
  return { ...info, path: toStringOrBuffer(path) };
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
