// The things that can be done with a container on disk.

import {
  decodeToCallback,
  decodeToMemory,
  decodeAgain,
  verifyContainer,
  peekHeader,
} from '../read/decode-container';
import type { Outcome } from '../read/check-result';
import type { Input, DecodeSettings, Part, PartFinder } from '../read/input';
import type { Header } from '../format/header';
import type { Decoded } from '../read/info';
import type { Task } from '../engine/task';
import { DECODE_CHANNEL, traced } from '../engine/tracing';
import { FileReader, type FoundFile } from './file-source';
import { FolderSearch } from './find-parts';
import { FolderIndex } from './folder-index';
import { type StagedFile, Staging } from './staging';
import { alsoKeeping, type WritePolicy } from './target';

const MAX_HELD_BYTES = 128 * 2 ** 20;

export interface Surroundings {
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
    private readonly surroundings: Surroundings = {},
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
    return Object.assign(outcome.info, { data });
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
        const keep = alsoKeeping(
          alsoKeeping(policy.keep, signatures, 'its signature'),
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
