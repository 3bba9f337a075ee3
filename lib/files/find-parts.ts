// Finds the other parts of a split set in the folder of the part that the caller named, the
// "entry". The vendor does not say how parts are named, so only their headers decide (see
// read/part-collector.ts). Names just give the order of the search, cheapest first:
//
//   1. names that follow from the entry's, such as NAME.002 or part2.ngte
//   2. files whose names start like the entry's
//   3. every other file in the folder

import { basename, dirname } from 'node:path';
import { asBuffer } from '../engine/memory';
import { type Task, ready } from '../engine/task';
import { FcrError, throwIfAborted } from '../errors';
import { type Header, readHeader } from '../format/header';
import type { Part, PartFinder } from '../read/input';
import { type OpenFile, PartCollector, type Tier } from '../read/part-collector';
import type { FileReader, FoundFile } from './file-source';
import { namesIn, systemCode } from './io';
import { inFolder, partSuffix } from './paths';

/** Errors that say nothing about a file, and so must not be reported as a missing part. */
const MACHINE_FAULTS = ['EMFILE', 'ENFILE', 'ENOMEM', 'EIO'];

const USUAL_HEADER_BYTES = 1024;

interface SearchContext {
  reader: FileReader;
  signal: AbortSignal | undefined;
}

/** What is known of one folder's files, when their headers are read in one layout. */
interface Listing {
  /** The names of files whose headers have not been read yet, by {@link stemOf}. */
  unreadByStem: Map<string, string[]>;
  /** The names of files that claim to be parts, by {@link setOf}. */
  bySet: Map<string, string[]>;
}

/** Opens a file to read its first `length` bytes. Returns undefined if it cannot be read. */
function* peekAt(
  path: string,
  length: number,
  { reader, signal }: SearchContext,
  onMiss?: (error: FcrError) => void,
): Task<FoundFile | undefined> {
  throwIfAborted(signal);
  try {
    return yield* reader.peek(path, length);
  } catch (error) {
    if (!(error instanceof FcrError) || MACHINE_FAULTS.includes(systemCode(error.cause) ?? ''))
      throw error;
    onMiss?.(error);
    return undefined;
  }
}

/** The start of a name, up to its first digit or separator. Parts of one set usually share it. */
function stemOf(name: string): string {
  return name.toLowerCase().split(/[\d._ (-]/, 1)[0] ?? '';
}

/** A key that is equal for all the parts of one set. */
function setOf({ oleDate, fileType, mode, totalParts, name }: Header): string {
  return [oleDate, fileType, mode, totalParts, name].join();
}

function add(groups: Map<string, string[]>, key: string, name: string): void {
  const group = groups.get(key);
  if (group) group.push(name);
  else groups.set(key, [name]);
}

/**
 * Remembers which files in a folder claim to be parts of which set. A run over many sets shares one
 * index, so that it reads each file once, however many sets lack a part.
 */
export class FolderIndex {
  private readonly listings = new Map<string, Listing>();

  /**
   * Returns the names of the files that claim to be in the same set as `wanted`. With `resembling`,
   * the only files newly read are those whose names start like that one.
   */
  *partsOf(
    wanted: Header,
    folder: string,
    context: SearchContext,
    resembling?: string,
  ): Task<string[]> {
    const length = Math.max(USUAL_HEADER_BYTES, wanted.headerSize);
    const key = JSON.stringify([folder, wanted.dialect, length]);
    const { unreadByStem, bySet } = this.listings.get(key) ?? (yield* this.list(key, folder));

    for (const stem of resembling === undefined ? [...unreadByStem.keys()] : [stemOf(resembling)]) {
      for (const name of unreadByStem.get(stem) ?? []) {
        const file = yield* peekAt(inFolder(folder, name), length, context);
        const start = file && (yield* file.read(0, Math.min(length, file.size)));
        const header = start && readHeader(asBuffer(start), wanted.dialect);
        if (header && header.totalParts > 1) add(bySet, setOf(header), name);
      }
      unreadByStem.delete(stem);
    }
    return bySet.get(setOf(wanted)) ?? [];
  }

  private *list(key: string, folder: string): Task<Listing> {
    const listing: Listing = { unreadByStem: new Map(), bySet: new Map() };
    for (const name of yield* namesIn(folder)) add(listing.unreadByStem, stemOf(name), name);
    this.listings.set(key, listing);
    return listing;
  }
}

/** A scheme for naming parts: it gives the file name for a part's number. */
type Naming = (part: number) => string;

/** The scheme that this package writes, if `name` fits it. */
function ourNaming(name: string, entryPart: number): Naming[] {
  const suffix = partSuffix(entryPart);
  return name.endsWith(suffix)
    ? [(part) => name.slice(0, name.length - suffix.length) + partSuffix(part)]
    : [];
}

/** One scheme for each number in `name` that equals the entry's part number. */
function numberedNamings(name: string, entryPart: number): Naming[] {
  return [...name.matchAll(/\d+/g)]
    .filter(([digits]) => Number(digits) === entryPart)
    .map(({ 0: digits, index }) => (part) => {
      const number = String(part).padStart(digits.startsWith('0') ? digits.length : 1, '0');
      return name.slice(0, index) + number + name.slice(index + digits.length);
    });
}

/** The search for the parts of one container. */
export class FolderSearch implements PartFinder {
  private readonly collector: PartCollector;
  private readonly folder: string;
  private readonly namings: Naming[];
  private readonly tried: Set<string>;
  private unreadablePart: FcrError | undefined;

  constructor(
    path: string,
    private readonly entry: Part,
    private readonly context: SearchContext,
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
            ready(this.filesNamedBy(naming)),
      ),
      () => this.filesFromIndex(name),
      () => this.filesFromIndex(),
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

  /**
   * Tries the names that a scheme gives. It stops at the first that is missing, since a header
   * could otherwise send it after 65,534 files that do not exist.
   */
  private *filesNamedBy(naming: Naming): Generator<OpenFile, void> {
    const run = { isBroken: false };
    const onMiss = (error: FcrError): void => {
      run.isBroken = true;
      if (systemCode(error.cause) === 'EACCES') this.unreadablePart ??= error;
    };
    for (let part = 1; part <= this.entry.header.totalParts && !run.isBroken; part++) {
      const name = naming(part);
      if (!this.tried.has(name)) yield this.opener(name, onMiss);
    }
  }

  private *filesFromIndex(resembling?: string): Task<OpenFile[]> {
    const names = yield* this.index.partsOf(
      this.entry.header,
      this.folder,
      this.context,
      resembling,
    );
    return names.filter((name) => !this.tried.has(name)).map((name) => this.opener(name));
  }

  private opener(name: string, onMiss?: (error: FcrError) => void): OpenFile {
    this.tried.add(name);
    const path = inFolder(this.folder, name);
    return () => peekAt(path, this.entry.header.headerSize, this.context, onMiss);
  }
}
