// Whole containers in mode 2, one at a time.

import { join } from 'node:path';
import { DIST, ngte } from '../engines';
import { original, type Kind, KINDS, SIZES } from '../inputs';
import { Isolated, type Work } from '../isolated';
import { equalTo, milliseconds, type Rates, rates } from '../measure';
import { library, pascal, program } from '../programs';
import { plainDecode, plainDecrypt, plainEncode } from '../runner/plain-node';
import { scratchFile, scratchPath } from '../scratch';
import { type Races, racesAsColumns, racesAsRows } from './suite';

const ZLIB_ONLY = { env: { NGTE_INFLATE: 'zlib' } };
const ZLIB_HEADER_BYTES = 2;
const SIZE_PREFIX_BYTES = 4;

function holds(source: Buffer): (file: Buffer) => void {
  return (file) => {
    equalTo(source)(plainDecode(file));
  };
}

/** By default on another writer's file, so that our stored blocks cannot flatter the result. */
function decodeRace(kind: Kind, size: number, write = plainEncode): Promise<Rates> {
  const source = original(kind, size);
  const file = write(source);
  const path = scratchFile('container', file);
  const inNode = (call: Work['call'], extra: Partial<Work> = {}): Isolated =>
    new Isolated({ call, inputs: [path], ...extra }, equalTo(source));
  const stream = plainDecrypt(file).subarray(ZLIB_HEADER_BYTES);
  return rates(size, {
    'plain Node': inNode('plainDecode'),
    ngte: inNode('decodeSync'),
    'ngte, into': inNode('decodeSync', { into: size + SIZE_PREFIX_BYTES }),
    'ngte, zlib only': inNode('decodeSync', ZLIB_ONLY),
    'bare libdeflate': library(
      'libdeflate-inflate',
      stream,
      size + SIZE_PREFIX_BYTES,
      (payload) => {
        equalTo(source)(payload.subarray(SIZE_PREFIX_BYTES));
      },
    ),
  });
}

function encodeRace(kind: Kind, size: number): Promise<Rates> {
  const source = original(kind, size);
  const path = scratchFile('source', source);
  const inNode = (call: Work['call']): Isolated =>
    new Isolated({ call, inputs: [path] }, holds(source));
  return rates(size, {
    'plain Node': inNode('plainEncode'),
    '`encode`': inNode('encode'),
    '`encodeSync`': inNode('encodeSync'),
  });
}

function refusalRace(size: number): Promise<Rates> {
  const path = scratchFile('container', ngte.encodeSync(original('zip', size), { name: 'a.zip' }));
  return milliseconds({
    'a new wrong password': new Isolated({ call: 'wrongPassword', inputs: [path] }),
  });
}

function commandRace(size: number): Promise<Rates> {
  const source = original('zip', size);
  const path = scratchFile('source', source);
  const output = scratchPath('output');
  const filecrypt = [join(DIST, 'cli/bin/filecrypt.js'), `fnm=${path};outnm=${output}`];
  return milliseconds({
    '`node -e 0`': program(process.execPath, ['-e', '0']),
    Pascal: program(pascal(), ['encode', path, output, '2'], holds(source)),
    '`filecrypt`': program(process.execPath, filecrypt, holds(source)),
  });
}

function everyInput(race: (kind: Kind, size: number) => Promise<Rates>): Races {
  return KINDS.flatMap((kind): Races =>
    (['4 KiB', '1 MiB', '24 MiB'] as const).map((size) => [
      `${kind} ${size}`,
      () => race(kind, SIZES[size]),
    ]),
  );
}

function smallAndLarge(race: (size: number) => Promise<Rates>): Races {
  return (['4 KiB', '24 MiB'] as const).map((size) => [size, () => race(SIZES[size])]);
}

const ownWriter = (source: Buffer): Buffer => ngte.encodeSync(source, { name: 'charts.zip' });

export const decode = racesAsRows('MB/s', [
  ['stored 24 MiB', () => decodeRace('zip', SIZES['24 MiB'], ownWriter)],
  ...everyInput(decodeRace),
]);
export const encode = racesAsRows('MB/s', everyInput(encodeRace));
export const refusal = racesAsColumns('ms', smallAndLarge(refusalRace));
export const command = racesAsColumns('ms', smallAndLarge(commandRace));
