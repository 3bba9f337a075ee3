// npm run bench [-- SUITE...] [--write]
// --write, after a run of every suite, puts the tables and the chart into docs/.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { chart } from './chart';
import { concurrencyRace } from './concurrency';
import { ngte } from './engines';
import { KINDS, MiB, SIZES } from './inputs';
import { scaleTable } from './scale';
import { serviceTable } from './service';
import { sizeContests } from './sizes';
import { cipherRace, commandRace, decodeRace, encodeRace, type Rates, refusalRace } from './speed';
import { raceTable } from './tables';
import { type Results, targetTable } from './targets';

type Races = [name: string, run: () => Promise<Rates> | Rates][];

const DOCS = join(__dirname, '../docs');
const results: Results = new Map();
const sizes = Object.entries(SIZES);

function everyInput(race: typeof decodeRace): Races {
  return KINDS.flatMap((kind): Races =>
    sizes.map(([name, size]) => [`${kind} ${name}`, () => race(kind, size)]),
  );
}

async function suite(name: string, unit: string, races: Races): Promise<string> {
  const finished = new Map<string, Rates>();
  for (const [race, run] of races) finished.set(race, await run());
  results.set(name, finished);
  return raceTable(unit, finished);
}

const SUITES: Record<string, (name: string) => Promise<string> | string> = {
  cipher: (name) =>
    suite(
      name,
      'MB/s',
      sizes.map(([race, size]) => [race, () => cipherRace(size)]),
    ),
  decode: (name) => suite(name, 'MB/s', everyInput(decodeRace)),
  concurrency: (name) =>
    suite(name, 'MB/s', [
      ['zip', () => concurrencyRace('zip')],
      ['text', () => concurrencyRace('text')],
    ]),
  encode: (name) => suite(name, 'MB/s', everyInput(encodeRace)),
  size: (name) => suite(name, '% of the source', sizeContests()),
  command: (name) =>
    suite(name, 'ms', [
      ['1 KiB', () => commandRace(1024)],
      ['64 MiB', () => commandRace(64 * MiB)],
    ]),
  refusal: (name) =>
    suite(
      name,
      'ms',
      sizes.map(([race, size]) => [race, () => refusalRace(size)]),
    ),
  scale: scaleTable,
  service: serviceTable, // last, as it lowers this process's priority
};

function machine(): string {
  const { blowfish, inflate, zlib } = ngte.capabilities();
  const family =
    /cpu family\s*: (\d+)/.exec(readFileSync('/proc/cpuinfo', 'utf8'))?.[1] ?? 'unknown';
  return `Measured on ${availableParallelism()} cores of an ${cpus()[0]?.model ?? 'unknown CPU'} (family ${family}) with Node ${process.versions.node}, the ${blowfish} kernel, ${inflate} and zlib ${zlib}.`;
}

function writeDocs(sections: Map<string, string>): void {
  const path = join(DOCS, 'performance.md');
  const page = readFileSync(path, 'utf8').replace(
    /(<!-- bench:(\w+) -->)[^]*?(<!-- \/bench -->)/g,
    (old, open: string, name: string, close: string) =>
      sections.has(name) ? `${open}\n\n${sections.get(name) ?? ''}\n\n${close}` : old,
  );
  writeFileSync(path, page);
  execFileSync('prettier', ['--write', path]);
  const panels = [
    {
      title: 'Blowfish on one core, 1 MiB (MB/s)',
      rates: results.get('cipher')?.get('1 MiB'),
      contenders: [
        'ngte, into',
        'ngte portable, into',
        'libgcrypt CBC',
        'Botan',
        'OpenSSL',
        'egoroof-blowfish',
      ],
    },
    {
      title: 'Decoding a 64 MiB zip (MB/s)',
      rates: results.get('decode')?.get('zip 64 MiB'),
      contenders: [
        'ngte, all threads',
        'ngte, 1 thread',
        'ngte portable, 1 thread',
        'plain Node',
        'Pascal',
        'egoroof-blowfish',
      ],
    },
  ];
  writeFileSync(join(DOCS, 'speed.svg'), chart(panels));
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    options: { write: { type: 'boolean' } },
    allowPositionals: true,
  });
  if (positionals.some((name) => !(name in SUITES)) || (values.write && positionals.length > 0)) {
    throw new RangeError(
      `Give --write, or some of these suites: ${Object.keys(SUITES).join(', ')}`,
    );
  }
  const sections = new Map<string, string>();
  const report = (name: string, text: string): void => {
    sections.set(name, text);
    console.log(`## ${name}\n\n${text}\n`);
  };

  report('machine', machine());
  for (const [name, run] of Object.entries(SUITES)) {
    if (positionals.length === 0 || positionals.includes(name)) report(name, await run(name));
  }
  report('targets', targetTable(results));
  if (values.write) writeDocs(sections);
}

void main();
