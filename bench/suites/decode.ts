// Decoding from memory, as a stream and from disk. The containers are in mode 2, and plain Node
// writes them, so that this package's own stored blocks cannot flatter the result.

import { readFileSync } from 'node:fs';
import { isOriginal, ownFiles, plainNodeFiles } from '../files';
import { type Kind, original, type Size, SIZES } from '../inputs';
import { Isolated, type Work } from '../isolated';
import { type Contender, equalTo, milliseconds, type Rates, rates } from '../measure';
import { library } from '../programs';
import { plainDecrypt, SIZE_PREFIX_BYTES } from '../runner/plain-node';
import { type Race, racesAsColumns, racesAsRows, racesOn } from './suite';

const ZLIB_HEADER_BYTES = 2;
const MANY = { inFlight: 16 };

function decoding(kind: Kind, size: Size, call: Work['call'], extra?: Partial<Work>): Isolated {
  const inputs = extra?.inputs ?? plainNodeFiles(kind, size);
  const check = call === 'verifyFile' ? undefined : isOriginal(kind, size);
  return new Isolated({ call, inputs, ...extra }, check);
}

/** The C++ program can only repeat one input, so it is left out where the others rotate. */
function bareLibdeflate(kind: Kind, size: Size, [path, ...more]: string[]): Contender | undefined {
  if (path === undefined || more.length > 0) return undefined;
  const deflated = plainDecrypt(readFileSync(path)).subarray(ZLIB_HEADER_BYTES);
  return library('libdeflate-inflate', deflated, SIZES[size] + SIZE_PREFIX_BYTES, (payload) => {
    equalTo(original(kind, SIZES[size]))(payload.subarray(SIZE_PREFIX_BYTES));
  });
}

function bufferRace(kind: Kind, size: Size, inputs = plainNodeFiles(kind, size)): Promise<Rates> {
  const decodeSync = (extra?: Partial<Work>): Isolated =>
    decoding(kind, size, 'decodeSync', { inputs, ...extra });
  return rates(SIZES[size], {
    'plain Node': decoding(kind, size, 'plainDecode', { inputs }),
    ngte: decodeSync(),
    'ngte, into': decodeSync({ into: SIZES[size] + SIZE_PREFIX_BYTES }),
    'ngte, zlib only': decodeSync({ env: { NGTE_INFLATE: 'zlib' } }),
    'bare libdeflate': bareLibdeflate(kind, size, inputs),
  });
}

export const decode = racesAsRows('`decodeSync`, MB/s', [
  ...racesOn(['zip'], ['4 KiB', '24 MiB'], bufferRace),
  ...racesOn(['text'], ['4 KiB', '1 MiB', '24 MiB'], bufferRace),
  ...racesOn(['executable'], ['24 MiB'], bufferRace),
  ['stored 24 MiB', () => bufferRace('zip', '24 MiB', ownFiles('zip', '24 MiB'))],
]);

function streamRace(kind: Kind, size: Size, extra?: Partial<Work>): Promise<Rates> {
  return rates(SIZES[size], {
    'plain Node': decoding(kind, size, 'plainStream', extra),
    ngte: decoding(kind, size, 'stream', extra),
  });
}

export const streams = racesAsRows('streams, MB/s', [
  ...racesOn(['zip', 'text'], ['64 KiB', '1 MiB'], (kind, size) =>
    streamRace(kind, size, MANY),
  ).map(([name, run]): Race => [`${name}, ${MANY.inFlight} in flight`, run]),
  ...racesOn(['zip', 'text'], ['24 MiB'], streamRace),
]);

function fileRace(kind: Kind, size: Size): Promise<Rates> {
  return rates(SIZES[size], {
    'plain Node, `readFile`': decoding(kind, size, 'plainLoadFile'),
    'plain Node, streamed': decoding(kind, size, 'plainStreamFile'),
    '`loadFile`': decoding(kind, size, 'loadFile'),
    '`verifyFile`': decoding(kind, size, 'verifyFile'),
    '`createDecodeStream`': decoding(kind, size, 'streamFile'),
  });
}

export const files = racesAsColumns('from disk, MB/s', [
  ...racesOn(['zip'], ['24 MiB'], fileRace),
  // Only loadFile can inflate this much in one piece. The others use zlib in place of libdeflate.
  ...racesOn(['text'], ['48 MiB'], fileRace),
]);

/** The combined rate of contenders that run at the same time. */
function together(...contenders: Isolated[]): Contender {
  return {
    async check() {
      for (const contender of contenders) await contender.check();
    },
    async sample() {
      const seconds = await Promise.all(contenders.map((contender) => contender.sample()));
      return 1 / seconds.reduce((perSecond, each) => perSecond + 1 / each, 0);
    },
    async stop() {
      for (const contender of contenders) await contender.stop();
    },
  };
}

function concurrencyRace(kind: Kind, size: Size): Promise<Rates> {
  const oneCore = { into: SIZES[size] + SIZE_PREFIX_BYTES, options: { threads: 1 } };
  return rates(SIZES[size], {
    '`decode`, 1 in flight': decoding(kind, size, 'decode'),
    '`decode`, 16 in flight': decoding(kind, size, 'decode', MANY),
    '`loadFile`, 16 in flight': decoding(kind, size, 'loadFile', MANY),
    '`decodeSync`, into, 2 processes': together(
      decoding(kind, size, 'decodeSync', oneCore),
      decoding(kind, size, 'decodeSync', oneCore),
    ),
  });
}

export const concurrency = racesAsColumns(
  'many decodes, MB/s',
  racesOn(['text'], ['4 KiB', '1 MiB'], concurrencyRace),
);

export const refusal = racesAsColumns(
  'refusing, ms',
  racesOn(['zip'], ['4 KiB', '24 MiB'], (kind, size) =>
    milliseconds({
      'a new wrong password': new Isolated({
        call: 'wrongPassword',
        inputs: plainNodeFiles(kind, size).slice(0, 1),
      }),
    }),
  ),
);
