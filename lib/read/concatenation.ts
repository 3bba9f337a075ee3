import { FcrError } from '../errors';
import type { Task } from '../engine/task';
import type { Part, PartFinder } from './parts';
import { STEP_BYTES } from '../engine/memory';
import { sliceOf } from '../engine/source';
import { outOfOrder, Splitter } from './splitter';

/** Finds the parts of a set that lie one after another in a single source. */
export class Concatenation implements PartFinder {
  private searched = false;
  private error: FcrError | undefined;

  constructor(private readonly entry: Part) {}

  *next(): Task<Part[] | undefined> {
    if (this.searched) return undefined;
    this.searched = true;
    try {
      return yield* this.split();
    } catch (error) {
      if (!(error instanceof FcrError) || error.code !== 'FCR_ERR_FILEPARTMISS') throw error;
      this.error = error;
      return undefined;
    }
  }

  shortfall(): FcrError | undefined {
    return this.error;
  }

  private *split(): Task<Part[]> {
    const { source, header } = this.entry;
    if (header.part !== 1) throw outOfOrder(source.label, 1, header.part, header.totalParts);
    const splitter = new Splitter(source.label, header, yield* source.read(0, header.headerSize));
    const starts = [{ header, offset: 0 }];
    for (let offset = header.headerSize, isLast = false; !isLast; offset += STEP_BYTES) {
      isLast = offset + STEP_BYTES >= source.size;
      const chunk = yield* source.read(offset, Math.min(STEP_BYTES, source.size - offset));
      for (const piece of splitter.push(chunk, isLast)) if ('header' in piece) starts.push(piece);
    }
    return starts.map((start, i) => ({
      header: start.header,
      source: sliceOf(source, start.offset, starts[i + 1]?.offset ?? source.size),
    }));
  }
}
