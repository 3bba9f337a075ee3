// Where in a folder to look for the other parts of a set, cheapest first.

import { basename, dirname } from 'node:path';
import { type OpenFile, PartCollector, type Tier } from '../read/part-collector';
import type { Part, PartFinder } from '../read/input';
import type { FcrError } from '../errors';
import { ready, type Task } from '../engine/task';
import { type FolderIndex, peekAt, type Scan } from './folder-index';
import { systemCode } from './io';
import { inFolder, partSuffix } from './names';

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

export class FolderSearch implements PartFinder {
  private readonly collector: PartCollector;
  private readonly folder: string;
  private readonly namings: Naming[];
  private readonly tried: Set<string>;
  private unreadablePart: FcrError | undefined;

  constructor(
    path: string,
    private readonly entry: Part,
    private readonly scan: Scan,
    private readonly index: FolderIndex,
  ) {
    const name = basename(path);
    const { part } = entry.header;
    this.folder = dirname(path);
    this.tried = new Set([name]);
    this.namings = [...ourNaming(name, part), ...numberedNamings(name, part)];
    this.collector = new PartCollector(entry, [
      ...this.namings.map(
        (naming): Tier =>
          () =>
            ready(this.guessed(naming)),
      ),
      () => this.listed(name),
      () => this.listed(),
    ]);
  }

  /** Whether a part's name follows from the entry's. */
  isNamedAlike({ source, header }: Part): boolean {
    const name = basename(source.label);
    return this.namings.some((naming) => naming(header.part) === name);
  }

  nextSet(): Task<Part[] | undefined> {
    return this.collector.nextSet();
  }

  parts(): Part[] {
    return this.collector.parts();
  }

  whyIncomplete(): FcrError | undefined {
    const error = this.collector.whyIncomplete();
    return error && (this.unreadablePart ?? error);
  }

  // It stops at the first miss, or a header could send us after 65,534 files that do not exist.
  private *guessed(naming: Naming): Generator<OpenFile, void> {
    const run = { isBroken: false };
    const onMiss = (error: FcrError): void => {
      run.isBroken = true;
      if (systemCode(error.cause) === 'EACCES') this.unreadablePart ??= error;
    };
    for (let part = 1; part <= this.entry.header.totalParts && !run.isBroken; part++) {
      const name = naming(part);
      if (!this.tried.has(name)) yield this.candidate(name, onMiss);
    }
  }

  private *listed(resembling?: string): Task<OpenFile[]> {
    const names = yield* this.index.partsOf(this.entry.header, this.folder, this.scan, resembling);
    return names.filter((name) => !this.tried.has(name)).map((name) => this.candidate(name));
  }

  private candidate(name: string, onMiss?: (error: FcrError) => void): OpenFile {
    this.tried.add(name);
    const path = inFolder(this.folder, name);
    return () => peekAt(path, this.entry.header.headerSize, this.scan, onMiss);
  }
}
