// The project's speed targets, each a ratio within one run.

import type { Rates } from './speed';
import { figure, table, verdict } from './tables';

/** By suite, then by race. */
export type Results = Map<string, Map<string, Rates>>;

type Entry = [suite: string, race: string, contender: string];

interface Target {
  work: string;
  ours: Entry;
  /** In the same race. */
  peer: string;
  least?: number;
  most?: number;
  /** The stage that limits the work, and how many cores could run it at once. */
  ceiling?: { name: string; stage: Entry; cores?: number };
}

const KERNEL: Entry = ['cipher', '1 MiB', 'ngte, into'];
const ZIP = 'zip 64 MiB';
const TEXT = 'text 64 MiB';
const kernel = { name: 'kernel', stage: KERNEL };
const memcpy = { name: 'memcpy', stage: ['cipher', '1 MiB', 'memcpy'] as Entry };
const bare = (suite: string, race: string, name: string, cores = 1): Target['ceiling'] => ({
  name,
  stage: [suite, race, name],
  cores,
});

// prettier-ignore
const TARGETS: Target[] = [
  { work: 'Blowfish ECB, vector kernel', ours: KERNEL, peer: 'OpenSSL', least: 15, ceiling: memcpy },
  { work: 'Blowfish ECB, vector kernel', ours: KERNEL, peer: 'Botan', least: 5, ceiling: memcpy },
  { work: 'Blowfish CBC decryption, vector kernel', ours: ['cipher', '1 MiB', 'ngte CBC, into'], peer: 'libgcrypt CBC', least: 4, ceiling: kernel },
  { work: 'Blowfish ECB, portable kernel', ours: ['cipher', '1 MiB', 'ngte portable, into'], peer: 'Botan', least: 1.2, ceiling: kernel },
  { work: '`decodeSync`, 64 MiB stored, 1 thread', ours: ['decode', 'stored 64 MiB', 'ngte, 1 thread'], peer: 'plain Node', least: 20, ceiling: kernel },
  { work: '`decodeSync`, 64 MiB stored, all threads', ours: ['decode', 'stored 64 MiB', 'ngte, all threads'], peer: 'plain Node', least: 30, ceiling: { ...kernel, cores: 2 } },
  { work: '`decodeSync`, 64 MiB zip, 1 thread', ours: ['decode', ZIP, 'ngte, 1 thread'], peer: 'plain Node', least: 20, ceiling: bare('decode', ZIP, 'bare zlib') },
  { work: '`decodeSync`, 64 MiB zip, all threads', ours: ['decode', ZIP, 'ngte, all threads'], peer: 'plain Node', least: 30, ceiling: bare('decode', ZIP, 'bare zlib') },
  { work: '`decodeSync`, 64 MiB text, libdeflate', ours: ['decode', TEXT, 'ngte, all threads'], peer: 'plain Node', least: 4.5, ceiling: bare('decode', TEXT, 'bare libdeflate') },
  { work: '`decodeSync`, 64 MiB text, zlib only', ours: ['decode', TEXT, 'ngte zlib only, all threads'], peer: 'plain Node', least: 2, ceiling: bare('decode', TEXT, 'bare zlib') },
  { work: '`decodeSync`, 4 KiB text', ours: ['decode', 'text 4 KiB', 'ngte, all threads'], peer: 'plain Node', least: 3, ceiling: bare('decode', 'text 4 KiB', 'bare libdeflate') },
  { work: '`decode`, 1 MiB text, 16 in flight', ours: ['concurrency', 'text', 'decode, 16 in flight'], peer: 'decodeSync, 1 thread', least: 1.8, ceiling: bare('concurrency', 'text', 'decodeSync, 2 workers') },
  { work: '`decode`, 1 MiB zip, 16 in flight', ours: ['concurrency', 'zip', 'decode, 16 in flight'], peer: 'decodeSync, 1 thread', least: 1.8, ceiling: bare('concurrency', 'zip', 'decodeSync, 2 workers') },
  { work: '`encode`, 64 MiB zip', ours: ['encode', ZIP, 'ngte, all threads'], peer: 'plain Node', least: 25, ceiling: kernel },
  { work: '`encode`, 64 MiB text', ours: ['encode', TEXT, 'ngte, all threads'], peer: 'bare zlib', least: 1.8, ceiling: bare('encode', TEXT, 'bare zlib', 2) },
  { work: '`encode`, 64 MiB text, size', ours: ['size', TEXT, 'ngte'], peer: 'zlib', most: 1.01 },
  { work: '`encode`, text between zips, size', ours: ['size', 'text between zips', 'ngte'], peer: 'zlib', most: 1.02 },
  { work: '`filecrypt`, 64 MiB zip, time', ours: ['command', '64 MiB', 'filecrypt'], peer: 'Pascal', most: 1 / 8 },
  { work: '`filecrypt`, 1 KiB, time', ours: ['command', '1 KiB', 'filecrypt'], peer: 'node -e 0', most: 1.3 },
];

export function targetTable(results: Results): string {
  const valueOf = ([suite, race, contender]: Entry): number =>
    results.get(suite)?.get(race)?.get(contender) ?? NaN;
  const rows = TARGETS.flatMap(({ work, ours, peer, least, most, ceiling }) => {
    const ratio = valueOf(ours) / valueOf([ours[0], ours[1], peer]);
    if (Number.isNaN(ratio)) return [];
    const cores = ceiling?.cores ?? 1;
    const share = ceiling ? (100 * valueOf(ours)) / (valueOf(ceiling.stage) * cores) : NaN;
    return [
      [
        work,
        `${figure(ratio)}× ${peer}`,
        least ? `≥ ${least}×` : `≤ ${most ?? NaN}×`,
        verdict(ratio >= (least ?? 0) && ratio <= (most ?? Infinity)),
        ceiling && share
          ? `${share.toFixed(0)}% of ${cores > 1 ? `${cores}× ` : ''}${ceiling.name}`
          : '–',
      ],
    ];
  });
  return table(['work', 'measured', 'target', '', 'ceiling'], rows);
}
