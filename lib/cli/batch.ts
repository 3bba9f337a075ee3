// Runs one command over several files, and reports on each. One failure does not stop the rest.

import { printable } from '../printable';
import { complain, type Failure, failureOf } from './failure';
import { descriptorOf, identityOfInput, labelOf, STDIN_LABEL, STDIO } from './input';
import { ProgressBar } from './progress';
import { Spool } from './spool';
import { outputIsTerminal, print } from './stdio';

/** One file's turn. The command fills in what there is to tell, even if it then fails. */
export interface Turn {
  /** As it was given. Like every path here, it is in the form of lib/files/byte-text.ts. */
  readonly file: string;
  /** Where to read it. For standard input or a pipe, that is a copy. */
  readonly path: string;
  readonly label: string;
  readonly spool: Spool;
  readonly onProgress: (done: number, total: number) => void;
  json: object;
  /** What to print without --json. */
  text?: string;
}

export interface ReportFlags {
  json?: boolean;
  quiet?: boolean;
}

export interface Reporting extends ReportFlags {
  /** Whether `text` is printed into a pipe too, or is only news for a person at a terminal. */
  alwaysPrints: boolean;
}

export const EARLIER_OUTPUT = 'an earlier output of this command';

export class Batch {
  /** What no output of this run may replace. */
  readonly keep = new Map<string, string>();
  private isInputTaken = false;

  constructor(
    readonly files: string[],
    private readonly reporting: Reporting,
  ) {
    for (const file of files) this.claim(file);
  }

  /** `isDone` tells of a file that an earlier turn has dealt with. */
  async run(
    command: (turn: Turn) => Promise<void>,
    isDone?: (file: string) => Promise<boolean>,
  ): Promise<void> {
    for (const file of this.files) await this.protect(file, 'another input');
    for (const file of this.files) if (!(await isDone?.(file))) await this.take(file, command);
  }

  async protect(path: string, what: string): Promise<void> {
    const identity = await identityOfInput(path);
    if (identity) this.keep.set(identity, what);
  }

  /** For a file that an option names. It may be `-`. */
  willRead(file: string, what: string): Promise<void> {
    this.claim(file);
    return this.protect(file, what);
  }

  readsStandardInput(): boolean {
    return this.isInputTaken;
  }

  private claim(file: string): void {
    if (descriptorOf(file) !== descriptorOf(STDIO)) return;
    if (this.isInputTaken) throw new RangeError(`${STDIN_LABEL} can be read only once`);
    this.isInputTaken = true;
  }

  private async take(file: string, command: (turn: Turn) => Promise<void>): Promise<void> {
    const label = labelOf(file);
    const bar = new ProgressBar(label, this.reporting.quiet);
    let turn: Turn | undefined;
    let error: Failure | undefined;
    try {
      await Spool.use(async (spool) => {
        const path = await spool.seekable(file);
        turn = { file, path, label, spool, onProgress: bar.update, json: {} };
        await command(turn);
      });
    } catch (thrown) {
      error = failureOf(thrown);
      if (error.message.endsWith('already exists')) error.message += '; use --force to replace it';
    }
    bar.clear();
    try {
      await this.report(file, turn, error);
    } finally {
      if (error) complain(error);
    }
  }

  private async report(file: string, turn?: Turn, error?: Failure): Promise<void> {
    const { json, quiet, alwaysPrints } = this.reporting;
    if (json)
      await print(`${printable(JSON.stringify({ file, ok: !error, ...turn?.json, error }))}\n`);
    else if (turn?.text && !quiet && (alwaysPrints || outputIsTerminal()))
      await print(`${turn.text}\n`);
  }
}
