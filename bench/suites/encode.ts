// Encoding in mode 2: its speed as a call and as a command, and the size of its output.

import { join } from 'node:path';
import { DIST, ngte } from '../engines';
import { isOriginal, originalFiles } from '../files';
import { type Kind, KINDS, MiB, original, type Size, SIZES } from '../inputs';
import { Isolated, type Work } from '../isolated';
import { milliseconds, type Rates, rates } from '../measure';
import { library, pascal, program } from '../programs';
import { plainDecode } from '../runner/plain-node';
import { scratchPath } from '../scratch';
import { type Race, racesAsColumns, racesAsRows, racesOn } from './suite';

function encodeRace(kind: Kind, size: Size): Promise<Rates> {
  const encoding = (call: Work['call']): Isolated =>
    new Isolated({ call, inputs: originalFiles(kind, size) }, isOriginal(kind, size, plainDecode));
  return rates(SIZES[size], {
    'plain Node': encoding('plainEncode'),
    '`encode`': encoding('encode'),
    '`encodeSync`': encoding('encodeSync'),
  });
}

export const encode = racesAsRows(
  'encoding, MB/s',
  racesOn(['zip', 'text'], ['4 KiB', '24 MiB'], encodeRace),
);

function commandRace(kind: Kind, size: Size): Promise<Rates> {
  const path = originalFiles(kind, size)[0] as string;
  const output = scratchPath('output');
  const filecrypt = [join(DIST, 'cli/bin/filecrypt.js'), `fnm=${path};outnm=${output}`];
  const check = (container: Buffer): void => {
    isOriginal(kind, size, plainDecode)(container, 0);
  };
  return milliseconds({
    '`node -e 0`': size === '4 KiB' ? program(process.execPath, ['-e', '0']) : undefined,
    Pascal: program(pascal(), ['encode', path, output, '2'], check),
    '`filecrypt`': program(process.execPath, filecrypt, check),
  });
}

export const command = racesAsColumns(
  'a whole process, ms',
  racesOn(['zip'], ['4 KiB', '24 MiB'], commandRace),
);

/** Pieces from 1 KiB to 512 KiB, so that many are shorter than the encoder's samples. */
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

/** What parallel chunks and stored blocks cost in size, against one stream of the system's zlib. */
async function sizeRace(data: Buffer): Promise<Rates> {
  const percent = (deflated: Buffer): number => (100 * deflated.length) / data.length;
  const sizes = new Map([['ngte', percent(ngte.deflate(data))]]);
  await library('zlib-deflate', data, 2 * data.length, (deflated) =>
    sizes.set('zlib', percent(deflated)),
  )?.check();
  return sizes;
}

export const size = racesAsRows('% of the original size', [
  ...KINDS.map((kind): Race => [kind, () => sizeRace(original(kind, SIZES['24 MiB']))]),
  ['text between zips', () => sizeRace(textBetweenZips())],
]);
