// A progress bar on standard error, for long work on a terminal only.

import { printable } from '../printable';

const DELAY_MS = 300;
const REDRAW_MS = 80;
const BAR_CELLS = 24;
const CLEAR_LINE = '\r\x1b[K';

export function formatSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0
    ? `${bytes} B`
    : `${(bytes / 1024 ** power).toFixed(1)} ${'KMG'.charAt(power - 1)}iB`;
}

export class ProgressBar {
  private nextDraw = performance.now() + DELAY_MS;
  private isVisible = false;

  constructor(
    private readonly label: string,
    private readonly isQuiet = false,
  ) {}

  readonly update = (done: number, total: number): void => {
    const { isTTY, columns } = process.stderr;
    if (
      this.isQuiet ||
      !isTTY ||
      process.env['TERM'] === 'dumb' ||
      total === 0 ||
      performance.now() < this.nextDraw
    )
      return;
    this.nextDraw = performance.now() + REDRAW_MS;
    this.isVisible = true;

    const share = done / total;
    const bar = '█'.repeat(Math.floor(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
    const line = `${bar} ${String(Math.floor(share * 100)).padStart(3)}% of ${formatSize(total)}  ${printable(this.label)}`;
    // With wrapping turned off, a long name cannot spill onto a line that we could not clear.
    process.stderr.write(`${CLEAR_LINE}\x1b[?7l${line.slice(0, columns || undefined)}\x1b[?7h`);
  };

  clear(): void {
    if (this.isVisible) process.stderr.write(CLEAR_LINE);
    this.isVisible = false;
  }
}
