// The races. Each gives a figure for each contender: MB/s of source data, or milliseconds.

import assert from 'node:assert';
import { createDecipheriv } from 'node:crypto';
import { join } from 'node:path';
import { inflateSync } from 'node:zlib';
import { DIST, type Engine, ngte, portable, zlibOnly } from './engines';
import { input, type Kind } from './inputs';
import { type Contender, equalTo, type Field, race, timing } from './measure';
import { egoroof, KEY, openssl, plainDecode, plainEncode } from './plain-node';
import { library, PASCAL, program, scratchFile, scratchPath } from './programs';

export type Rates = Map<string, number>;

export async function rates(size: number, field: Field): Promise<Rates> {
  return new Map([...(await race(field))].map(([name, seconds]) => [name, size / 1e6 / seconds]));
}

async function milliseconds(field: Field): Promise<Rates> {
  return new Map([...(await race(field))].map(([name, seconds]) => [name, seconds * 1000]));
}

function holds(source: Buffer): (file: Buffer) => void {
  return (file) => {
    equalTo(source)(plainDecode(file, openssl));
  };
}

export function cipherRace(size: number): Promise<Rates> {
  const data = input('zip', size);
  const iv = Buffer.alloc(8);
  const into = Buffer.alloc(size, 1);
  const isEcb = equalTo(openssl.decrypt(data));
  const isCbc = equalTo(createDecipheriv('bf-cbc', KEY, iv).setAutoPadding(false).update(data));
  const ours = (engine: Engine, mode: 'ecb' | 'cbc', output?: Buffer): Contender => {
    const cipher = new engine.Blowfish(KEY, { mode, iv });
    return timing(() => cipher.decrypt(data, output), mode === 'ecb' ? isEcb : isCbc);
  };
  const keyed = createDecipheriv('bf-ecb', KEY, null).setAutoPadding(false);
  return rates(size, {
    OpenSSL: timing(() => keyed.update(data), isEcb),
    'egoroof-blowfish': timing(() => egoroof.decrypt(data), isEcb),
    Botan: library('botan-ecb', data, size, isEcb),
    'libgcrypt CBC': library('gcrypt-cbc', data, size, isCbc),
    ngte: ours(ngte, 'ecb'),
    'ngte, into': ours(ngte, 'ecb', into),
    'ngte CBC': ours(ngte, 'cbc'),
    'ngte CBC, into': ours(ngte, 'cbc', into),
    'ngte portable': ours(portable, 'ecb'),
    'ngte portable, into': ours(portable, 'ecb', into),
    memcpy: timing(() => into.subarray(0, data.copy(into)), equalTo(data)),
  });
}

/** By default on another writer's file, so that our stored blocks cannot flatter the result. */
export function decodeRace(kind: Kind, size: number, isOurFile = false): Promise<Rates> {
  const source = input(kind, size);
  const isSource = equalTo(source);
  const file = isOurFile
    ? ngte.encodeSync(source, { name: 'charts.zip' })
    : plainEncode(source, openssl);
  const into = Buffer.alloc(size + 4, 1);
  const ours = (engine: Engine, options: Parameters<Engine['decodeSync']>[1]): Contender =>
    timing(() => engine.decodeSync(file, options).data, isSource);
  const stream = openssl
    .decrypt(Buffer.from(file.subarray(ngte.inspect(file).headerSize)).swap32())
    .swap32()
    .subarray(2);
  const isPayload = (payload: Buffer): void => {
    isSource(payload.subarray(4));
  };
  return rates(size, {
    'plain Node': timing(() => plainDecode(file, openssl), isSource),
    'egoroof-blowfish': timing(() => plainDecode(file, egoroof), isSource),
    Pascal: program(
      PASCAL,
      ['decode', scratchPath('output'), '', scratchFile('container', file)],
      isSource,
    ),
    'ngte, 1 thread': ours(ngte, { threads: 1 }),
    'ngte, all threads': ours(ngte, {}),
    'ngte, 1 thread, into': ours(ngte, { threads: 1, into }),
    'ngte, all threads, into': ours(ngte, { into }),
    'ngte zlib only, 1 thread': ours(zlibOnly, { threads: 1 }),
    'ngte zlib only, all threads': ours(zlibOnly, {}),
    'ngte portable, 1 thread': ours(portable, { threads: 1 }),
    'ngte portable, all threads': ours(portable, {}),
    'bare libdeflate': library('libdeflate-inflate', stream, size + 4, isPayload),
    'bare zlib': library('zlib-inflate', stream, size + 4, isPayload),
  });
}

export function encodeRace(kind: Kind, size: number): Promise<Rates> {
  const source = input(kind, size);
  const isContainer = holds(source);
  const ours = (engine: Engine, threads?: number): Contender =>
    timing(() => engine.encode(source, { name: 'a', threads }), isContainer);
  return rates(size, {
    'plain Node': timing(() => plainEncode(source, openssl), isContainer),
    Pascal: program(
      PASCAL,
      ['encode', scratchFile('source', source), scratchPath('output'), '2'],
      isContainer,
    ),
    'ngte, 1 thread': ours(ngte, 1),
    'ngte, all threads': ours(ngte),
    'ngte zlib only, all threads': ours(zlibOnly),
    'ngte portable, all threads': ours(portable),
    'bare zlib': library('zlib-deflate', source, 2 * size, (stream) => {
      equalTo(source)(inflateSync(stream));
    }),
  });
}

export function refusalRace(size: number): Promise<Rates> {
  const file = ngte.encodeSync(input('zip', size), { name: 'charts.zip' });
  let guesses = 0;
  const guess = (): Promise<unknown> =>
    ngte.decode(file, { password: `güess ${guesses++}` }).catch((error: unknown) => error);
  return milliseconds({
    'a new wrong password': timing(guess, (error) => {
      assert(error instanceof ngte.FcrError);
    }),
  });
}

export function commandRace(size: number): Promise<Rates> {
  const source = input('zip', size);
  const path = scratchFile('source', source);
  const output = scratchPath('output');
  return milliseconds({
    'node -e 0': program(process.execPath, ['-e', '0']),
    Pascal: program(PASCAL, ['encode', path, output, '2'], holds(source)),
    filecrypt: program(
      process.execPath,
      [join(DIST, 'cli/bin/filecrypt.js'), `fnm=${path};outnm=${output}`],
      holds(source),
    ),
  });
}
