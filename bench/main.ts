// npm run bench -- [SUITE[:RACE]...] [--write]
// --write puts the tables and the chart into docs/. Races that are not run keep their figures.

import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { concurrencyRace } from './concurrency';
import { ngte } from './engines';
import { KINDS, MiB, SIZES } from './inputs';
import { publish, publishedResults } from './publish';
import { scaleTable } from './scale';
import { serviceTable } from './service';
import { sizeContests } from './sizes';
import { cipherRace, commandRace, decodeRace, encodeRace, type Rates, refusalRace } from './speed';
import { raceTable } from './tables';
import { type Results, targetTable } from './targets';

type Races = [name: string, run: () => Promise<Rates> | Rates][];

const results: Results = new Map();
const sizes = Object.entries(SIZES);

const { values, positionals } = parseArgs({
  options: { write: { type: 'boolean' } },
  allowPositionals: true,
});

function suiteOf(choice: string): string {
  return choice.replace(/:.*/, '');
}

function isChosen(race: string): boolean {
  return positionals.length === 0 || positionals.some((choice) => race.startsWith(choice));
}

function everyInput(race: typeof decodeRace): Races {
  return KINDS.flatMap((kind): Races =>
    sizes.map(([name, size]) => [`${kind} ${name}`, () => race(kind, size)]),
  );
}

async function suite(name: string, unit: string, races: Races): Promise<string> {
  const finished = new Map(results.get(name));
  for (const [race, run] of races) if (isChosen(`${name}:${race}`)) finished.set(race, await run());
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
  decode: (name) =>
    suite(name, 'MB/s', [
      ['stored 64 MiB', () => decodeRace('zip', 64 * MiB, true)],
      ...everyInput(decodeRace),
    ]),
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

async function main(): Promise<void> {
  if (positionals.some((choice) => !(suiteOf(choice) in SUITES))) {
    throw new RangeError(`The suites are ${Object.keys(SUITES).join(', ')}`);
  }
  if (values.write) for (const [name, races] of publishedResults()) results.set(name, races);
  const sections = new Map<string, string>();
  const report = (name: string, text: string): void => {
    sections.set(name, text);
    console.log(`## ${name}\n\n${text}\n`);
  };

  report('machine', machine());
  for (const [name, run] of Object.entries(SUITES)) {
    if (positionals.length === 0 || positionals.map(suiteOf).includes(name))
      report(name, await run(name));
  }
  report('targets', targetTable(results));
  if (values.write) publish(sections, results);
}

void main();
