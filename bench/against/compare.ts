// Races this checkout against another, and prints a line for each row as it finishes.

import { ROOT } from '../engines';
import { Isolated } from '../isolated';
import { type Contender, median, sampleRounds } from '../measure';
import { figure } from '../tables';
import { builtCheckout } from './checkout';
import { type Row, ROWS } from './rows';

// Memory layout and JIT compilation make some processes faster than others for as long as they
// live, so a thorough comparison starts each side several times.
const THOROUGH = { processes: 3, rounds: 11, budget: 1.6 };
const QUICK = { processes: 1, rounds: 7, budget: 1.1 };

function printLine(name: string, ...cells: string[]): void {
  console.log(name.padEnd(60) + cells.map((cell) => cell.padStart(12)).join(''));
}

async function compare(row: Row, other: string, effort: typeof QUICK): Promise<string[]> {
  const field = { theirs: row.contender(other), ours: row.contender(ROOT) };
  const theirs: number[] = [];
  const ours: number[] = [];
  for (let i = 0; i < effort.processes; i++) {
    const samples = await sampleRounds(field, effort.rounds, effort.budget);
    theirs.push(...(samples.get('theirs') ?? []));
    ours.push(...(samples.get('ours') ?? []));
  }

  // Each ratio is taken within a round, because the machine's load changes more slowly than that.
  const ratios = theirs.map((seconds, i) => seconds / (ours[i] ?? NaN)).sort((a, b) => a - b);
  const quarter = ratios.length >> 2;
  const peak = (of: Contender): string => (of instanceof Isolated ? of.peakMib.toFixed(0) : '–');
  return [
    ...[theirs, ours].map((seconds) => figure(row.size / 1e6 / median(seconds))),
    `${median(ratios).toFixed(2)}×`,
    [ratios[quarter], ratios.at(-1 - quarter)].map((ratio) => ratio?.toFixed(2)).join('–'),
    `${peak(field.theirs)} → ${peak(field.ours)}`,
  ];
}

/** Rows are named `group:row`. The main rows, and any that are chosen, are timed for longer. */
export async function raceAgainst(folderOrCommit: string, choices: string[]): Promise<void> {
  const all = Object.entries(ROWS).flatMap(([group, some]) =>
    some.map((row) => ({ ...row, name: `${group}:${row.name}` })),
  );
  const rows = all.filter(
    ({ name }) => choices.length === 0 || choices.some((part) => name.includes(part)),
  );
  if (rows.length === 0)
    throw new RangeError(`The rows are:\n${all.map(({ name }) => name).join('\n')}`);

  const other = builtCheckout(folderOrCommit);
  printLine('', 'other MB/s', 'this MB/s', 'ratio', 'middle half', 'peak MiB');
  for (const row of rows) {
    const isChosen = choices.length > 0 || row.name.startsWith('main:');
    const isThorough = isChosen && !row.name.startsWith('memory:');
    printLine(row.name, ...(await compare(row, other, isThorough ? THOROUGH : QUICK)));
  }
}
