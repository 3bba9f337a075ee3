// Warns when a new container takes the place of one that has a signature beside it. Readers would
// otherwise be the first to notice, and would be told that the update was altered.
//
// The signature is never parsed, so that encoding loads no signing code.

import type { Task } from '../engine/task';
import { FcrError } from '../errors';
import { printable } from '../printable';
import type { FileReader } from './file-source';
import { identityAt } from './io';

const CHUNK_BYTES = 2 ** 20;

/** The SHA-256 of each file, or nothing if one of them cannot be read. */
function* digestOf(paths: string[], reader: FileReader): Task<string | undefined> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it is rarely needed, and slow to load
  const { createHash } = require('node:crypto') as typeof import('node:crypto');
  let digests = '';
  try {
    for (const path of paths) {
      const file = yield* reader.open(path);
      const hash = createHash('sha256');
      for (let at = 0; at < file.size; at += CHUNK_BYTES)
        hash.update(yield* file.read(at, Math.min(CHUNK_BYTES, file.size - at)));
      digests += hash.digest('hex');
    }
    return digests;
  } catch (error) {
    if (error instanceof FcrError) return undefined;
    throw error;
  }
}

/**
 * Runs `publish`, which puts the parts of a new container at `paths`. Then emits the process warning
 * NGTE_STALE_SIGNATURE if the first path has a signature beside it, unless the parts have the same
 * bytes as before, as they do in a reproducible build.
 */
export function* warningOfStaleSignature(
  paths: string[],
  reader: FileReader,
  publish: Task<void>,
): Task<void> {
  const [container = ''] = paths;
  const signature = `${container}.p7s`;
  if (!(yield* identityAt(signature))) {
    yield* publish;
    return;
  }

  const isReplacing = (yield* identityAt(container)) !== undefined;
  const before = yield* digestOf(paths, reader);
  yield* publish;
  if (before !== undefined && before === (yield* digestOf(paths, reader))) return;
  const problem = `${isReplacing ? 'is now' : 'may be'} stale: it is the signature of an earlier ${container}`;
  process.emitWarning(printable(`${signature} ${problem}; sign again, or remove it`), {
    code: 'NGTE_STALE_SIGNATURE',
  });
}
