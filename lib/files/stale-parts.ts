import { headerOf } from '../read/readings';
import type { Header } from '../format/header';
import { sameSet } from '../read/parts';
import { FcrError } from '../errors';
import type { Task } from '../engine/task';
import type { FileReader } from './file-source';
import { partSuffix } from './names';
import type { WritePolicy } from './target';

/** The parts of the set at `path` that a new set of `partCount` would leave behind. */
export function* staleParts(
  path: string,
  partCount: number,
  keep: WritePolicy['keep'],
  reader: FileReader,
): Task<string[]> {
  function* headerAt(candidate: string): Task<Header | undefined> {
    try {
      const source = yield* reader.open(candidate);
      return keep.get(source.identity) ? undefined : yield* headerOf(source);
    } catch (error) {
      if (error instanceof FcrError) return undefined;
      throw error;
    }
  }

  const stale: string[] = [];
  const old = yield* headerAt(path);
  for (let part = partCount + 1; old && part <= old.totalParts; part++) {
    const header = yield* headerAt(path + partSuffix(part));
    if (header && sameSet(header, old)) stale.push(path + partSuffix(part));
  }
  return stale;
}
