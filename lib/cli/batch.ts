// Runs one command over several files, and reports on each. One failure does not stop the rest.

import { printable } from '../printable';
import { complain, type Failure, failureOf } from './failure';
import { descriptorOf, identityOfInput, labelOf, STDIN_LABEL, STDIO } from './input';
import { ProgressBar } from './progress';
import { withoutPin } from './redact';
import { Spool } from './spool';
import { outputIsTerminal, print } from './stdio';

/** The work on one file. The command fills in `json` and `text`, which are printed even if it fails. */
export interface Turn {
  /** As it was given. Like every path here, it is in the form of lib/files/byte-text.ts. */
  readonly file: string;
  /** Where to read it. For standard input or a pipe, that is a copy. */
  readonly path: string;
  /** What messages call it. */
  readonly label: string;
  /** Temporary files, which are removed when the turn ends. */
  readonly spool: Spool;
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

export interface Reporting extends ReportFlags {
  /** Whether `text` is the command's result. If not, it is printed only on a terminal. */
  alwaysPrints: boolean;
}

export const EARLIER_OUTPUT = 'an earlier output of this command';

/** One run of a command: its files, and what its outputs must not replace. */
export class Batch {
  /** The files that no output may replace, by identity, each with what a message calls it. */
  readonly keep = new Map<string, string>();
  private isInputTaken = false;

  constructor(
    readonly files: string[],
    private readonly reporting: Reporting,
  ) {
    for (const file of files) this.claim(file);
  }

  /** Runs `command` on each file in order, skipping those for which `isDone` is true by then. */
  async run(
    command: (turn: Turn) => Promise<void>,
    isDone?: (file: string) => Promise<boolean>,
  ): Promise<void> {
    for (const file of this.files) await this.protect(file, 'another input');
    for (const file of this.files) if (!(await isDone?.(file))) await this.take(file, command);
  }

  /** Keeps every output from replacing this file, even with --force. */
  async protect(path: string, what: string): Promise<void> {
    const identity = await identityOfInput(path);
    if (identity) this.keep.set(identity, what);
  }

  /** Protects a file that an option names. It may be `-`, unless something else reads that. */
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
    if (json) {
      const line = JSON.stringify(
        { file, ok: !error, ...turn?.json, error },
        (_, value: unknown) => (typeof value === 'string' ? withoutPin(value) : value),
      );
      await print(`${printable(line)}\n`);
    } else if (turn?.text && !quiet && (alwaysPrints || outputIsTerminal())) {
      await print(`${withoutPin(turn.text)}\n`);
    }
  }
}
