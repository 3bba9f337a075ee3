import type { Rates } from '../measure';
import { type Grid, gridTable, transposed } from '../tables';

/** Gives a table of those of its races that are wanted. */
export type Suite = (isWanted: (race: string) => boolean) => Promise<string> | string;

export type Races = [name: string, run: () => Promise<Rates>][];

async function runAll(races: Races, isWanted: (race: string) => boolean): Promise<Grid> {
  const grid: Grid = new Map();
  for (const [name, run] of races) if (isWanted(name)) grid.set(name, await run());
  if (grid.size === 0)
    throw new RangeError(`The races are ${races.map(([name]) => name).join(', ')}`);
  return grid;
}

export function racesAsRows(unit: string, races: Races): Suite {
  return async (isWanted) => gridTable(unit, await runAll(races, isWanted));
}

export function racesAsColumns(unit: string, races: Races): Suite {
  return async (isWanted) => gridTable(unit, transposed(await runAll(races, isWanted)));
}
