// Picks the parts of a split set out of files that may also hold other sets, copies and strays. It
// goes by their headers alone, and never by their names.

import type { ByteSource } from '../engine/byte-source';
import { ready, type Task } from '../engine/task';
import { asBuffer } from '../engine/memory';
import { failure, type FcrError } from '../errors';
import { readHeader } from '../format/header';
import { belongToOneSet, partsMissing } from './assemble-parts';
import type { Part, PartFinder } from './input';

/** Opens a file that may be a part. Gives undefined if it cannot be one. */
export type OpenFile = () => Task<ByteSource | undefined>;

/** Lists a group of files that are equally likely to be parts. */
export type Tier = () => Task<Iterable<OpenFile>>;

/**
 * Collects the entry's fellow parts by their headers, one tier of files at a time, so that
 * the costlier tiers are only read when the cheaper ones give no set that decodes.
 */
export class PartCollector implements PartFinder {
  private readonly chosen = new Map<number, Part>();
  /** The numbers that files with different CRCs have claimed. */
  private readonly contested = new Set<number>();
  /** Whether the choice differs from the last set that was offered. */
  private changed = true;

  constructor(
    private readonly entry: Part,
    private readonly tiers: Tier[],
  ) {
    this.chosen.set(entry.header.part, entry);
  }

  static among(entry: Part, sources: ByteSource[]): PartCollector {
    return new PartCollector(entry, [() => ready(sources.map((source) => () => ready(source)))]);
  }

  *nextSet(): Task<Part[] | undefined> {
    while (!this.changed || this.chosen.size < this.entry.header.totalParts || this.isAmbiguous()) {
      const tier = this.tiers.shift();
      if (!tier) return undefined;
      for (const open of yield* tier()) yield* this.consider(yield* open());
    }
    this.changed = false;
    return this.parts();
  }

  /** Those found so far, in order. */
  parts(): Part[] {
    return [...this.chosen.values()].sort((a, b) => a.header.part - b.header.part);
  }

  whyIncomplete(): FcrError | undefined {
    const { label } = this.entry.source;
    const { totalParts } = this.entry.header;
    const missing = Array.from({ length: totalParts }, (_, i) => i + 1).filter(
      (part) => !this.chosen.has(part),
    );
    if (missing.length > 0) return partsMissing(label, missing, totalParts);
    if (!this.isAmbiguous()) return undefined;
    const [part = 0] = this.contested;
    return failure(
      'corrupt',
      label,
      `different files claim to be part ${part} of this set; keep only one set's parts together`,
    );
  }

  // Independent parts each pass a CRC of their own, so nothing would expose a wrong choice.
  private isAmbiguous(): boolean {
    return this.contested.size > 0 && !this.parts().every((part) => this.sharesCrc(part));
  }

  private sharesCrc({ header }: Part): boolean {
    return header.crc32 === this.entry.header.crc32;
  }

  private *consider(source: ByteSource | undefined): Task<void> {
    const wanted = this.entry.header;
    if (!source || source.size < wanted.headerSize) return;
    const header = readHeader(asBuffer(yield* source.read(0, wanted.headerSize)), wanted.dialect);
    if (!header || !belongToOneSet(header, wanted)) return;

    const part = { source, header };
    const rival = this.chosen.get(header.part);
    if (rival && !this.beats(part, rival)) return;
    this.chosen.set(header.part, part);
    this.changed = true;
  }

  /** Whether `part` is to replace the file that was chosen for its number. */
  private beats(part: Part, rival: Part): boolean {
    const { crc32, dataSize, headerSize } = rival.header;
    if (part.header.crc32 === crc32) {
      const rivalIsCutShort = rival.source.size < headerSize + dataSize;
      return rivalIsCutShort && part.source.size > rival.source.size;
    }
    if (rival === this.entry) return false;
    this.contested.add(part.header.part);
    return this.sharesCrc(part);
  }
}
