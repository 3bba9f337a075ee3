// Which files in a folder claim to be parts of which set. A run over many sets shares one index, so
// that it reads each file once, however many sets lack a part.

import { asBuffer } from '../engine/memory';
import type { Task } from '../engine/task';
import { FcrError, throwIfAborted } from '../errors';
import { type Header, readHeader } from '../format/header';
import type { FileReader, FoundFile } from './file-source';
import { namesIn, systemCode } from './io';
import { inFolder } from './names';

// These are the fault of the machine, and must not pass for a missing part.
const MACHINE_FAULTS = ['EMFILE', 'ENFILE', 'ENOMEM', 'EIO'];

const USUAL_HEADER_BYTES = 1024;

export interface Scan {
  reader: FileReader;
  signal: AbortSignal | undefined;
}

/** The names in one folder, as read in one layout of the header. */
interface Listing {
  unreadByStem: Map<string, string[]>;
  bySet: Map<string, string[]>;
}

/** Gives nothing for what cannot be a part. */
export function* peekAt(
  path: string,
  length: number,
  { reader, signal }: Scan,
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

function stemOf(name: string): string {
  return name.toLowerCase().split(/[\d._ (-]/, 1)[0] ?? '';
}

function setOf({ oleDate, fileType, mode, totalParts, name }: Header): string {
  return [oleDate, fileType, mode, totalParts, name].join();
}

function add(groups: Map<string, string[]>, key: string, name: string): void {
  const group = groups.get(key);
  if (group) group.push(name);
  else groups.set(key, [name]);
}

export class FolderIndex {
  private readonly listings = new Map<string, Listing>();

  /** With `resembling`, it reads only those further files whose names start like that one. */
  *partsOf(wanted: Header, folder: string, scan: Scan, resembling?: string): Task<string[]> {
    const length = Math.max(USUAL_HEADER_BYTES, wanted.headerSize);
    const key = JSON.stringify([folder, wanted.dialect, length]);
    const { unreadByStem, bySet } = this.listings.get(key) ?? (yield* this.list(key, folder));

    for (const stem of resembling === undefined ? [...unreadByStem.keys()] : [stemOf(resembling)]) {
      for (const name of unreadByStem.get(stem) ?? []) {
        const file = yield* peekAt(inFolder(folder, name), length, scan);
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
