// A signature covers whole parts, so they have to be found before anything is decoded.

import type { ByteSource } from '../engine/byte-source';
import { ready, type Task } from '../engine/task';
import { FcrError } from '../errors';
import { PartCollector } from '../read/part-collector';
import type { Input } from '../read/input';
import { rankHeaders, readHead } from '../read/read-header';

export type Parts = [first: ByteSource, ...others: ByteSource[]];

/** Offers the sets that the entry could belong to, each in order. */
export type NextSet = () => Task<Parts | undefined>;

/** Throws if the entry has no header, or parts are missing. */
export function* findSets({ entry, findParts, settings }: Input): Task<[Parts, NextSet]> {
  const headers = rankHeaders(yield* readHead(entry), settings.pins);
  let shortfall: FcrError | undefined;
  for (const header of headers) {
    if (header.totalParts === 1) return [[entry], () => ready(undefined)];
    const finder = findParts({ source: entry, header });
    const next: NextSet = function* () {
      return (yield* finder.nextSet())?.map(({ source }) => source) as Parts | undefined;
    };
    const parts = yield* next();
    if (parts) return [parts, next];
    shortfall ??= finder.whyIncomplete();
  }
  throw shortfall ?? new FcrError('FCR_ERR_FILEPARTMISS', `${entry.label}: parts are missing`);
}

/** An input of these sources and no others. Every header is read from them afresh. */
export function confinedTo(sources: ByteSource[], input: Input): Input {
  const [entry, ...others] = sources as Parts;
  return { ...input, entry, findParts: (part) => PartCollector.among(part, others) };
}
