// Runs one command over the files on its command line, and reports on each with a progress bar and
// then a line of text or JSON. One failure does not stop the rest.

import { printable } from '../printable';
import {
  descriptorOf,
  identityOfInput,
  labelOf,
  STDIN_LABEL,
  STDIO,
  TemporaryFiles,
} from './inputs';
import { type ErrorReport, redactPin, reportError, toErrorReport } from './messages';
import { outputIsTerminal, print } from './outputs';
import { formatSize } from './values';

const DELAY_MS = 300;
const REDRAW_MS = 80;
const BAR_CELLS = 24;
const CLEAR_LINE = '\r\x1b[K';

/** A progress bar on standard error. It shows only on a terminal, and only for long work. */
class ProgressBar {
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

/**
 * One file of a batch. The command fills in `json` and `text`, which are printed even if it then
 * fails.
 */
export interface BatchItem {
  /**
   * The name on the command line. Like every path here, it keeps bytes that are not UTF-8 in the
   * way that lib/files/byte-text.ts describes.
   */
  readonly file: string;
  /** Where to read it. For standard input or a pipe, that is a copy. */
  readonly path: string;
  /** What messages call it. */
  readonly label: string;
  /** Temporary files, which are removed once this file is done. */
  readonly temporary: TemporaryFiles;
  readonly onProgress: (done: number, total: number) => void;
  /** The fields to add to its line of --json. */
  json: object;
  /** What to print without --json. */
  text?: string;
}

export interface ReportFlags {
  json?: boolean;
  quiet?: boolean;
}

export interface BatchOptions extends ReportFlags {
  /** Whether `text` is the command's result. If not, it is printed only on a terminal. */
  alwaysPrints: boolean;
}

/** What a message calls an output that a later one would replace. */
export const EARLIER_OUTPUT = 'an earlier output of this command';

/** One run of a command: its files, and what its outputs must not replace. */
export class Batch {
  /** The files that no output may replace, by identity, each with what a message calls it. */
  readonly protectedFiles = new Map<string, string>();
  private isStandardInputClaimed = false;

  constructor(
    readonly files: string[],
    private readonly options: BatchOptions,
  ) {
    for (const file of files) this.claimStandardInput(file);
  }

  /** Runs `command` on each file in order, skipping those for which `isDone` is true by then. */
  async run(
    command: (item: BatchItem) => Promise<void>,
    isDone?: (file: string) => Promise<boolean>,
  ): Promise<void> {
    for (const file of this.files) await this.protect(file, 'another input');
    for (const file of this.files) if (!(await isDone?.(file))) await this.runOne(file, command);
  }

  /**
   * Keeps every output from replacing this file, even with --force. `what` names it in the error.
   */
  async protect(path: string, what: string): Promise<void> {
    const identity = await identityOfInput(path);
    if (identity) this.protectedFiles.set(identity, what);
  }

  /**
   * Protects a file that an option names. Throws if it is standard input, and something else
   * already reads that.
   */
  protectOptionFile(file: string, what: string): Promise<void> {
    this.claimStandardInput(file);
    return this.protect(file, what);
  }

  readsStandardInput(): boolean {
    return this.isStandardInputClaimed;
  }

  private claimStandardInput(file: string): void {
    if (descriptorOf(file) !== descriptorOf(STDIO)) return;
    if (this.isStandardInputClaimed) throw new RangeError(`${STDIN_LABEL} can be read only once`);
    this.isStandardInputClaimed = true;
  }

  private async runOne(file: string, command: (item: BatchItem) => Promise<void>): Promise<void> {
    const label = labelOf(file);
    const bar = new ProgressBar(label, this.options.quiet);
    let item: BatchItem | undefined;
    let error: ErrorReport | undefined;
    try {
      await TemporaryFiles.use(async (temporary) => {
        const path = await temporary.seekablePath(file);
        item = { file, path, label, temporary, onProgress: bar.update, json: {} };
        await command(item);
      });
    } catch (thrown) {
      error = toErrorReport(thrown);
      // The library's message cannot name a flag of the command.
      if (error.message.endsWith('already exists')) error.message += '; use --force to replace it';
    }
    bar.clear();
    try {
      await this.report(file, item, error);
    } finally {
      if (error) reportError(error);
    }
  }

  private async report(file: string, item?: BatchItem, error?: ErrorReport): Promise<void> {
    const { json, quiet, alwaysPrints } = this.options;
    if (json) {
      const line = JSON.stringify(
        { file, ok: !error, ...item?.json, error },
        (_, value: unknown) => (typeof value === 'string' ? redactPin(value) : value),
      );
      await print(`${printable(line)}\n`);
    } else if (item?.text && !quiet && (alwaysPrints || outputIsTerminal())) {
      await print(`${redactPin(item.text)}\n`);
    }
  }
}
