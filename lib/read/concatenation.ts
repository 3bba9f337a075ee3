import { STEP_BYTES } from '../engine/memory';
import { sliceOf } from '../engine/source';
import { ready, type Task } from '../engine/task';
import { type Candidate, PartCollector } from './part-collector';
import type { Part } from './parts';
import { Splitter } from './splitter';

/** Finds the parts of a set that lie one after another, in any order, in a single source. */
export class Concatenation extends PartCollector {
  constructor({ source, header }: Part) {
    const entry = { source, header };
    super(entry, [
      function* (): Task<Candidate[]> {
        const starts = yield* findStarts(entry);
        // Until now, the first part seemed to run to the end.
        entry.source = sliceOf(source, 0, starts[0] ?? source.size);
        return starts.map(
          (start, i) => () => ready(sliceOf(source, start, starts[i + 1] ?? source.size)),
        );
      },
    ]);
  }
}

function* findStarts({ source, header }: Part): Task<number[]> {
  const splitter = new Splitter(header, yield* source.read(0, header.headerSize));
  const starts: number[] = [];
  for (let offset = header.headerSize; offset < source.size; offset += STEP_BYTES) {
    const chunk = yield* source.read(offset, Math.min(STEP_BYTES, source.size - offset));
    for (const piece of splitter.push(chunk, offset + STEP_BYTES >= source.size)) {
      if ('header' in piece) starts.push(piece.offset);
    }
  }
  return starts;
}
