// Where in a folder to look for the other parts of a set, cheapest first.

import { basename, dirname } from 'node:path';
import { type Candidate, PartCollector, type Tier } from '../read/part-collector';
import type { Part, PartFinder } from '../read/parts';
import type { Source } from '../engine/source';
import { FcrError, throwIfAborted } from '../errors';
import { ready, type Task } from '../engine/task';
import type { FileReader } from './file-source';
import { ifPossible, io, type Path, systemCode } from './io';
import { inFolder, partSuffix } from './names';

// These are the fault of the machine, and must not pass for a missing part.
const MACHINE_FAULTS = ['EMFILE', 'ENFILE', 'ENOMEM', 'EIO'];

type Naming = (part: number) => string;

function ourNaming(name: string, entryPart: number): Naming[] {
  const suffix = partSuffix(entryPart);
  return name.endsWith(suffix)
    ? [(part) => name.slice(0, name.length - suffix.length) + partSuffix(part)]
    : [];
}

/** One for each number in the name that could be the part's. */
function numberedNamings(name: string, entryPart: number): Naming[] {
  return [...name.matchAll(/\d+/g)]
    .filter(([digits]) => Number(digits) === entryPart)
    .map(({ 0: digits, index }) => (part) => {
      const number = String(part).padStart(digits.startsWith('0') ? digits.length : 1, '0');
      return name.slice(0, index) + number + name.slice(index + digits.length);
    });
}

function stemOf(name: string): string {
  return name.toLowerCase().split(/[\d._ (-]/, 1)[0] ?? '';
}

export class FolderSearch implements PartFinder {
  private readonly collector: PartCollector;
  private readonly folder: string;
  private readonly tried: Set<string>;
  private listing: Buffer[] | undefined;
  private unreadablePart: FcrError | undefined;

  constructor(
    path: string,
    private readonly entry: Part,
    private readonly reader: FileReader,
    private readonly signal: AbortSignal | undefined,
  ) {
    const name = basename(path);
    const { part } = entry.header;
    this.folder = dirname(path);
    this.tried = new Set([name]);
    const namings = [...ourNaming(name, part), ...numberedNamings(name, part)];
    this.collector = new PartCollector(entry, [
      ...namings.map(
        (naming): Tier =>
          () =>
            ready(this.guessed(naming)),
      ),
      () => this.listed((other) => stemOf(other) === stemOf(name)),
      () => this.listed((other) => stemOf(other) !== stemOf(name)),
    ]);
  }

  next(): Task<Part[] | undefined> {
    return this.collector.next();
  }

  parts(): Part[] {
    return this.collector.parts();
  }

  shortfall(): FcrError | undefined {
    const error = this.collector.shortfall();
    return error && (this.unreadablePart ?? error);
  }

  // It stops at the first miss, or a header could send us after 65,534 files that do not exist.
  private *guessed(naming: Naming): Generator<Candidate, void> {
    const run = { isBroken: false };
    const onMiss = (error: FcrError): void => {
      run.isBroken = true;
      if (systemCode(error.cause) === 'EACCES') this.unreadablePart ??= error;
    };
    for (let part = 1; part <= this.entry.header.totalParts && !run.isBroken; part++) {
      const name = naming(part);
      if (this.tried.has(name)) continue;
      this.tried.add(name);
      yield () => this.open(inFolder(this.folder, name), onMiss);
    }
  }

  private *listed(isWanted: (name: string) => boolean): Task<Candidate[]> {
    this.listing ??= (yield* ifPossible(io('readdir', this.folder, 'buffer'))) ?? [];
    const prefix = Buffer.from(inFolder(this.folder, ''));
    return this.listing
      .filter((name) => !this.tried.has(name.toString()) && isWanted(name.toString()))
      .map((name) => () => this.open(Buffer.concat([prefix, name])));
  }

  private *open(path: Path, onMiss?: (error: FcrError) => void): Task<Source | undefined> {
    throwIfAborted(this.signal);
    try {
      return yield* this.reader.open(path);
    } catch (error) {
      if (!(error instanceof FcrError) || MACHINE_FAULTS.includes(systemCode(error.cause) ?? ''))
        throw error;
      onMiss?.(error);
      return undefined;
    }
  }
}
