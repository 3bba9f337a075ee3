// What a signature adds to a decode, and how near sealing comes to its cipher.

import { createCipheriv, createHash, randomBytes } from 'node:crypto';
import { createReadStream, createWriteStream, readFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createSignature, createTrust, sealFile, unseal } from 'ngte/signing';
import { ngte } from '../engines';
import { original, type Kind, MiB } from '../inputs';
import { type Contender, equalTo, milliseconds, type Rates } from '../measure';
import { run } from '../programs';
import { scratchFile, scratchPath } from '../scratch';
import { type Race, racesAsRows } from './suite';

const SIZE = 32 * MiB;
const RUNS_PER_SAMPLE = 2;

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
  const data = original(kind, SIZE);
  const file = ngte.encodeSync(data, { name: 'charts.zip', level: 1 });
  const path = scratchFile('container', file);
  const trusted = {
    trust: createTrust({ anchors: signer.cert }),
    signature: await createSignature(file, signer),
  };
  const decoding = (options: Partial<typeof trusted>): Contender =>
    timed(async () => {
      const decoded = way === 'loadFile' ? ngte.loadFile(path, options) : ngte[way](file, options);
      return (await decoded).data;
    }, equalTo(data));
  const times = await milliseconds({
    plain: decoding({}),
    'SHA-256': timed(() => createHash('sha256').update(file).digest()),
    verified: decoding(trusted),
  });
  const sum = timeOf(times, 'plain') + timeOf(times, 'SHA-256');
  return times.set('verified ÷ (plain + SHA-256)', timeOf(times, 'verified') / sum);
}

export const verified = racesAsRows(
  'ms for 32 MiB',
  (['decodeSync', 'decode', 'loadFile'] as const).map((way): Race => [
    `zip, \`${way}\``,
    () => verifiedRace('zip', way),
  ]),
);

/** From one file to another. Both contenders flush their output to the disk. */
function sealRace(): Promise<Rates> {
  const { key, cert } = selfSigned();
  const data = original('zip', SIZE);
  const [path, outPath] = [scratchFile('to-seal', data), scratchPath('sealed')];
  return milliseconds({
    'bare AES-GCM': timed(() =>
      pipeline(
        createReadStream(path, { highWaterMark: MiB }),
        createCipheriv('aes-256-gcm', randomBytes(32), randomBytes(12)),
        createWriteStream(outPath, { flush: true }),
      ),
    ),
    '`sealFile`': timed(
      () => sealFile(path, { to: cert, outPath, overwrite: true }),
      async () => {
        equalTo(data)(await unseal(readFileSync(outPath), { key }));
      },
    ),
  });
}

export const sealing = racesAsRows('ms for 32 MiB', [['file to file', sealRace]]);
