// Writes figures as Markdown tables, and reads them back for the chart.

import type { Rates } from './measure';

/** Figures by row, then by column. */
export type Grid = Map<string, Rates>;

export function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

/** To three figures, or a dash for a contender that is not installed. */
export function figure(value: number | undefined): string {
  return value === undefined || Number.isNaN(value)
    ? '–'
    : Number(value.toPrecision(3)).toLocaleString('en');
}

function columnsOf(grid: Grid): string[] {
  return [...new Set([...grid.values()].flatMap((row) => [...row.keys()]))];
}

export function transposed(grid: Grid): Grid {
  const column = (name: string): Rates =>
    new Map([...grid].map(([row, cells]) => [row, cells.get(name) ?? NaN]));
  return new Map(columnsOf(grid).map((name) => [name, column(name)]));
}

export function gridTable(title: string, grid: Grid): string {
  const columns = columnsOf(grid);
  const rows = [...grid].map(([name, cells]) => [
    name,
    ...columns.map((of) => figure(cells.get(of))),
  ]);
  return table([title, ...columns], rows);
}

/** The reverse of {@link gridTable}. */
export function parseGrid(text: string): Grid {
  const cellsOf = (line: string): string[] =>
    line
      .split('|')
      .slice(1, -1)
      .map((cell) => cell.trim());
  const [[, ...columns] = [], , ...rows] = text.trim().split('\n').map(cellsOf);
  const figures = (cells: string[]): Rates =>
    new Map(columns.map((column, i) => [column, Number(cells[i]?.replaceAll(',', ''))]));
  return new Map(rows.map(([name = '', ...cells]) => [name, figures(cells)]));
}
