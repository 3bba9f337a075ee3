// What a signature adds to a decode, and how near sealing comes to its cipher.

import assert from 'node:assert';
import { createCipheriv, createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createSignature, createTrust, seal, unseal } from 'ngte/signing';
import { ready, runAsync } from '../../dist/engine/task';
import { sourcesOf } from '../../dist/signing/chunks';
import { readRecipients, sealTo } from '../../dist/signing/envelope/seal';
import { ngte } from '../engines';
import { original, type Kind, MiB } from '../inputs';
import { type Contender, equalTo, milliseconds, type Rates } from '../measure';
import { run } from '../programs';
import { scratchFile, scratchPath } from '../scratch';
import { racesAsRows } from './suite';

const SIZE = 64 * MiB;
const RUNS_PER_SAMPLE = 4;

function selfSigned(): { key: Buffer; cert: Buffer } {
  const [key, cert] = [scratchPath('signer.key'), scratchPath('signer.pem')];
  run('openssl', 'ecparam', '-genkey', '-name', 'prime256v1', '-out', key);
  run('openssl', 'req', '-x509', '-subj', '/CN=Bench', '-key', key, '-out', cert);
  return { key: readFileSync(key), cert: readFileSync(cert) };
}

// Several runs, so that collecting their garbage is part of the time.
function timed<T>(work: () => T | Promise<T>, check?: (result: T) => unknown): Contender {
  return {
    async check() {
      const result = await work();
      await check?.(result);
    },
    async sample() {
      const start = performance.now();
      for (let i = 0; i < RUNS_PER_SAMPLE; i++) await work();
      return (performance.now() - start) / 1000 / RUNS_PER_SAMPLE;
    },
  };
}

function timeOf(times: Rates, name: string): number {
  return times.get(name) ?? NaN;
}

async function verifiedRace(kind: Kind, way: 'decodeSync' | 'decode' | 'loadFile'): Promise<Rates> {
  const signer = selfSigned();
  const source = original(kind, SIZE);
  const file = ngte.encodeSync(source, { name: 'charts.zip', level: 1 });
  const path = scratchFile('container', file);
  const trusted = {
    trust: createTrust({ anchors: signer.cert }),
    signature: await createSignature(file, signer),
  };
  const decoding = (options: Partial<typeof trusted>): Contender =>
    timed(async () => {
      const decoded = way === 'loadFile' ? ngte.loadFile(path, options) : ngte[way](file, options);
      return (await decoded).data;
    }, equalTo(source));
  const times = await milliseconds({
    plain: decoding({}),
    'SHA-256': timed(() => createHash('sha256').update(file).digest()),
    verified: decoding(trusted),
  });
  const sum = timeOf(times, 'plain') + timeOf(times, 'SHA-256');
  return times.set('verified ÷ (plain + SHA-256)', timeOf(times, 'verified') / sum);
}

function encryptInPieces(source: Buffer, take: (piece: Buffer, at: number) => unknown): void {
  const cipher = createCipheriv('aes-256-gcm', randomBytes(32), randomBytes(12));
  for (let at = 0; at < SIZE; at += MiB) take(cipher.update(source.subarray(at, at + MiB)), at);
}

async function sealRace(bare: Contender, sealed: Contender): Promise<Rates> {
  const times = await milliseconds({ 'bare AES-GCM': bare, sealing: sealed });
  return times.set('bare ÷ sealing', timeOf(times, 'bare AES-GCM') / timeOf(times, 'sealing'));
}

/** What `sealFile` does, with memory for its input and nothing for its output. */
function streamedRace(): Promise<Rates> {
  const source = randomBytes(SIZE);
  const recipients = readRecipients([{ label: 'to', bytes: selfSigned().cert }]);
  const sealToNowhere = async (): Promise<number> => {
    let written = 0;
    const count = (bytes: Uint8Array) => {
      written += bytes.length;
      return ready(undefined);
    };
    await runAsync(sealTo(sourcesOf('source', source), recipients, undefined, () => ready(count)));
    return written;
  };
  return sealRace(
    timed(() => {
      encryptInPieces(source, () => undefined);
    }),
    timed(sealToNowhere, (written) => {
      assert(written > SIZE);
    }),
  );
}

function inMemoryRace(): Promise<Rates> {
  const { key, cert } = selfSigned();
  const source = randomBytes(SIZE);
  return sealRace(
    timed(() => {
      const result = Buffer.allocUnsafe(SIZE);
      encryptInPieces(source, (piece, at) => piece.copy(result, at));
    }),
    timed(
      () => seal(source, { to: cert }),
      async (sealed) => {
        equalTo(source)(await unseal(sealed, { key }));
      },
    ),
  );
}

export const verified = racesAsRows(
  'ms for 64 MiB',
  (['zip', 'text'] as const).flatMap((kind) =>
    (['decodeSync', 'decode', 'loadFile'] as const).map((way): [string, () => Promise<Rates>] => [
      `${kind}, \`${way}\``,
      () => verifiedRace(kind, way),
    ]),
  ),
);
export const sealing = racesAsRows('ms for 64 MiB', [
  ['streamed, without I/O', streamedRace],
  ['into memory', inMemoryRace],
]);
