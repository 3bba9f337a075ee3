// What parallel chunks and stored blocks cost in size, against one stream of the system's zlib.

import { ngte } from '../engines';
import { original, KINDS, MiB, SIZES } from '../inputs';
import type { Rates } from '../measure';
import { library } from '../programs';
import { racesAsRows, type Races } from './suite';

// Pieces from 1 KiB to 512 KiB, so that many are shorter than what the sampler judges at once.
function textBetweenZips(): Buffer {
  const pieces: Buffer[] = [];
  for (let i = 0, offset = 0; offset < 24 * MiB; i++) {
    const size = 1024 << (((i * 7) % 11) % 10);
    pieces.push(
      original(i % 2 === 0 ? 'zip' : 'text', 64 * MiB).subarray(offset, (offset += size)),
    );
  }
  return Buffer.concat(pieces);
}

async function contest(source: Buffer): Promise<Rates> {
  const percent = (stream: Buffer): number => (100 * stream.length) / source.length;
  const sizes = new Map([['ngte', percent(ngte.deflate(source))]]);
  await library('zlib-deflate', source, 2 * source.length, (stream) =>
    sizes.set('zlib', percent(stream)),
  )?.check();
  return sizes;
}

export const size = racesAsRows('% of the source', [
  ...KINDS.map((kind): Races[number] => [kind, () => contest(original(kind, SIZES['24 MiB']))]),
  ['text between zips', () => contest(textBetweenZips())],
]);
