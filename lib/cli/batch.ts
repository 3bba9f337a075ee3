// Runs one command over several files, and reports on each. One failure does not stop the rest.

import { EXACT, identityOf, ifPossible, io } from '../files/io';
import { printable } from '../printable';
import { runAsync } from '../engine/task';
import { complain, failureOf } from './failure';
import { ProgressBar } from './progress';
import { Spool, STDIN_LABEL, STDIO, writeOutput } from './stdio';

/** One file's turn. The command fills in what there is to tell, even if it then fails. */
export interface Turn {
  /** As it was given. */
  readonly file: string;
  /** Where to read it. */
  readonly path: string;
  readonly label: string;
  readonly spool: Spool;
  readonly onProgress: (done: number, total: number) => void;
  json: object;
  /** What to print without --json. */
  text?: string;
}

export interface Reporting {
  json: boolean;
  /** Whether `text` is the command's product, and not just news for a person at a terminal. */
  alwaysPrints: boolean;
}

async function identityAt(path: string): Promise<string | undefined> {
  const stats = path === STDIO ? undefined : await runAsync(ifPossible(io('stat', path, EXACT)));
  return stats && identityOf(stats);
}

export class Batch {
  /** What no output of this run may replace. */
  readonly keep = new Map<string, string>();
  /** The identities of files that need no turn of their own. */
  readonly handled = new Set<string>();

  constructor(
    private readonly files: string[],
    private readonly reporting: Reporting,
  ) {
    if (files.filter((file) => file === STDIO).length > 1)
      throw new RangeError(`${STDIN_LABEL} can be read only once`);
  }

  async run(command: (turn: Turn) => Promise<void>): Promise<void> {
    const identities: (string | undefined)[] = [];
    for (const file of this.files) identities.push(await this.protect(file, 'another input'));
    for (const [i, file] of this.files.entries()) {
      const identity = identities[i];
      if (identity && this.handled.has(identity)) continue;
      await this.take(file, command);
    }
  }

  async protect(path: string, what: string): Promise<string | undefined> {
    const identity = await identityAt(path);
    if (identity) this.keep.set(identity, what);
    return identity;
  }

  private async take(file: string, command: (turn: Turn) => Promise<void>): Promise<void> {
    const label = file === STDIO ? STDIN_LABEL : file;
    const bar = new ProgressBar(label);
    const spool = new Spool();
    const turn: Turn & { path: string } = {
      file,
      path: file,
      label,
      spool,
      onProgress: bar.update,
      json: {},
    };
    let error;
    try {
      if (file === STDIO) turn.path = await spool.saveInput();
      await command(turn);
    } catch (thrown) {
      error = failureOf(thrown);
      if (error.message.endsWith('already exists')) error.message += '; use --force to replace it';
    } finally {
      bar.clear();
      spool.remove();
    }

    const { json, alwaysPrints } = this.reporting;
    if (error) process.exitCode ||= error.status;
    if (json)
      await writeOutput(
        `${printable(JSON.stringify({ file, ok: !error, ...turn.json, error }))}\n`,
      );
    else if (turn.text && (alwaysPrints || process.stdout.isTTY))
      await writeOutput(`${turn.text}\n`);
    if (error) complain('ngte', error);
  }
}
