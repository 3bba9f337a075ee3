// Standard input and output. A header needs the CRC of all that follows it, and detection may need
// a second pass, so streams go through a private temporary folder.

import { createReadStream, createWriteStream, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { failure } from '../errors';
import { markTemporary, unmarkTemporary } from '../files/cleanup';
import { blaming, fileError } from '../files/io';
import { runAsync, waitFor } from '../engine/task';
import { complain, failureOf } from './failure';

export const STDIO = '-';
export const STDIN_LABEL = 'standard input';

// The largest source, with room for the headers of its parts.
const MAX_INPUT_BYTES = 5 * 2 ** 30;

/** A reader that has seen enough, as `head` has, is no failure. */
export function exitWhenOutputFails(): void {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE')
      complain('ngte', failureOf(fileError('standard output', 'write', error)));
    process.exit();
  });
}

/** A failure ends the process instead. */
export function writeOutput(bytes: Uint8Array | string): Promise<void> {
  return new Promise((resolve) => {
    process.stdout.write(bytes, (error) => {
      if (!error) resolve();
    });
  });
}

export async function copyToOutput(path: string): Promise<void> {
  for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 18 }))
    await writeOutput(chunk as Buffer);
}

/** Lends paths in a temporary folder, which is only made if one is asked for. */
export class Spool {
  private folder: string | undefined;

  async path(name: string): Promise<string> {
    try {
      this.folder ??= mkdtempSync(join(tmpdir(), 'ngte-'));
    } catch (error) {
      throw fileError(join(tmpdir(), 'ngte-*'), 'write', error as Error);
    }
    await runAsync(markTemporary(this.folder));
    return join(this.folder, name);
  }

  /** Returns the path of a file that holds all of standard input. */
  async saveInput(): Promise<string> {
    const path = await this.path('input');
    const save = (): Promise<void> => pipeline(process.stdin, withinLimit, createWriteStream(path));
    await runAsync(
      blaming(`a temporary copy of ${STDIN_LABEL} in ${tmpdir()}`, 'write', waitFor(save)),
    );
    return path;
  }

  remove(): void {
    if (this.folder === undefined) return;
    rmSync(this.folder, { recursive: true, force: true });
    unmarkTemporary(this.folder);
  }
}

async function* withinLimit(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > MAX_INPUT_BYTES)
      throw failure('too-large', STDIN_LABEL, 'it is longer than the format can hold');
    yield chunk;
  }
}
