// Refuses a pipe that holds several containers.

import { asBuffer } from '../engine/memory';
import type { ByteSource } from '../engine/byte-source';
import type { Task } from '../engine/task';
import { failure } from '../errors';
import { readHeader, signatureOf } from '../format/header';
import { belongToOneSet } from '../read/assemble-parts';
import { peekHeader } from '../read/decode-container';

/**
 * Throws if another container follows the first. The decoder ignores trailing bytes, so without this
 * `cat *.ngte | ngte verify -` would succeed after checking only one.
 */
export function* checkOneContainer(stream: ByteSource): Task<void> {
  const first = yield* peekHeader(stream);
  for (let offset = first.headerSize + first.dataSize; offset < stream.size;) {
    const length = Math.min(first.headerSize, stream.size - offset);
    const head = asBuffer(yield* stream.read(offset, length));
    const isSplit = first.totalParts > 1;
    if (!signatureOf(head) || (isSplit && length < first.headerSize)) return;
    const next = readHeader(head, first.dialect);
    if (!isSplit || !next || !belongToOneSet(next, first))
      throw failure(
        'bad-header',
        stream.label,
        'it holds more than one container; give each as a file',
      );
    offset += next.headerSize + next.dataSize;
  }
}
