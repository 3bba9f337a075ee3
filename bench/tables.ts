import type { Rates } from './speed';

export function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

export function verdict(isMet: boolean): string {
  return isMet ? 'met' : '**missed**';
}

/** To three figures, or a dash for a contender that is not installed. */
export function figure(value: number | undefined): string {
  return value === undefined || Number.isNaN(value)
    ? '–'
    : Number(value.toPrecision(3)).toLocaleString('en');
}

/** The reverse of {@link raceTable}. */
export function parseRaceTable(text: string): Map<string, Rates> {
  const [head = [], , ...rows] = text
    .trim()
    .split('\n')
    .map((line) =>
      line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
  const column = (index: number): Rates =>
    new Map(rows.map((cells) => [cells[0] ?? '', Number(cells[index]?.replaceAll(',', ''))]));
  return new Map(head.slice(1).map((race, i) => [race, column(i + 1)]));
}

/** One row for each contender, and one column for each race. */
export function raceTable(unit: string, races: Map<string, Rates>): string {
  const names = new Set([...races.values()].flatMap((rates) => [...rates.keys()]));
  const rows = [...names].map((name) => [
    name,
    ...[...races.values()].map((rates) => figure(rates.get(name))),
  ]);
  return table([unit, ...races.keys()], rows);
}
