// A race times several contenders on one input. A suite is the races that make up one table.

import type { Kind, Size } from '../inputs';
import type { Rates } from '../measure';
import { type Grid, gridTable, transposed } from '../tables';

/** Runs those of its races that are wanted, and gives their table in Markdown. */
export type Suite = (isWanted: (race: string) => boolean) => Promise<string> | string;

export type Race = [name: string, run: () => Promise<Rates>];

/** One race for each kind of input at each size. */
export function racesOn(
  kinds: Kind[],
  sizes: Size[],
  race: (kind: Kind, size: Size) => Promise<Rates>,
): Race[] {
  return kinds.flatMap((kind) =>
    sizes.map((size): Race => [`${kind} ${size}`, () => race(kind, size)]),
  );
}

async function runAll(races: Race[], isWanted: (race: string) => boolean): Promise<Grid> {
  const grid: Grid = new Map();
  for (const [name, run] of races) if (isWanted(name)) grid.set(name, await run());
  if (grid.size === 0)
    throw new RangeError(`The races are ${races.map(([name]) => name).join(', ')}`);
  return grid;
}

/** `title` goes in the table's top left cell. */
export function racesAsRows(title: string, races: Race[]): Suite {
  return async (isWanted) => gridTable(title, await runAll(races, isWanted));
}

export function racesAsColumns(title: string, races: Race[]): Suite {
  return async (isWanted) => gridTable(title, transposed(await runAll(races, isWanted)));
}
