// Finds the parts that would be left over when a split set is replaced by one with fewer parts.

import { basename, dirname } from 'node:path';
import { peekHeader } from '../read/decode-container';
import type { Header } from '../format/header';
import { belongToOneSet } from '../read/assemble-parts';
import { FcrError } from '../errors';
import type { Task } from '../engine/task';
import type { FileReader } from './file-source';
import { namesIn } from './io';
import { partSuffix } from './names';
import type { WritePolicy } from './target';

/** With more parts than this still to look for after a gap, the folder is listed. */
const WORTH_A_LISTING = 100;

/**
 * Returns the paths of the parts beyond `partCount` of the split set that starts at `path`. A file
 * counts only if its header shows that it belongs to that set, and if it is not in `keep`.
 */
export function* staleParts(
  path: string,
  partCount: number,
  keep: WritePolicy['keep'],
  reader: FileReader,
): Task<string[]> {
  function* headerAt(candidate: string): Task<Header | undefined> {
    try {
      const source = yield* reader.open(candidate);
      return keep.get(source.identity) ? undefined : yield* peekHeader(source);
    } catch (error) {
      if (error instanceof FcrError) return undefined;
      throw error;
    }
  }

  const stale: string[] = [];
  const old = yield* headerAt(path);
  // After a gap, a listing is cheaper than asking for each of the 65,535 that a header can claim.
  let listed: Set<string> | undefined;
  for (let part = partCount + 1; old && part <= old.totalParts; part++) {
    const candidate = path + partSuffix(part);
    if (listed && !listed.has(basename(candidate))) continue;
    const header = yield* headerAt(candidate);
    if (header && belongToOneSet(header, old)) stale.push(candidate);
    else if (old.totalParts - part > WORTH_A_LISTING)
      listed ??= new Set(yield* namesIn(dirname(path)));
  }
  return stale;
}
