// A header needs the CRC of all that follows it, and detection may need a second pass, so streams
// go through private temporary files.

import { closeSync, mkdirSync, openSync, rmSync } from 'node:fs';
import { failure } from '../errors';
import { runAsync, waitFor } from '../engine/task';
import { toStringOrBuffer, environmentVariable } from '../files/byte-text';
import { markTemporary, unmarkTemporary } from '../files/cleanup';
import { withFileErrors, fileError } from '../files/io';
import { openUnnamedFile, pathOfUnnamedFile } from '../files/staged-file';
import { inFolder } from '../files/paths';
import { writeAll } from './descriptor';
import { chunksOf, isStream, labelOf } from './input';

// The largest source, with room for the headers of its parts.
const MAX_INPUT_BYTES = 5 * 2 ** 30;
const PRIVATE = 0o600;

function temporaryFolder(): string {
  return (
    environmentVariable('TMPDIR') ||
    environmentVariable('TMP') ||
    environmentVariable('TEMP') ||
    '/tmp'
  );
}

async function copy(file: string, fd: number): Promise<void> {
  let size = 0;
  for await (const chunk of chunksOf(file)) {
    size += chunk.length;
    if (size > MAX_INPUT_BYTES)
      throw failure('too-large', labelOf(file), 'it is longer than the format can hold');
    await writeAll(fd, chunk);
  }
}

/** Lends paths in a temporary folder, which is only made if one is asked for. */
export class Spool {
  private folder: string | undefined;
  private readonly copies: number[] = [];

  static async use<T>(work: (spool: Spool) => Promise<T>): Promise<T> {
    const spool = new Spool();
    try {
      return await work(spool);
    } finally {
      spool.remove();
    }
  }

  async path(name: string): Promise<string> {
    this.folder ??= await this.makeFolder();
    return inFolder(this.folder, name);
  }

  /** Where `file` can be read at any offset: a copy if it is a stream, and otherwise itself. */
  async seekable(file: string): Promise<string> {
    if (!(await isStream(file))) return file;
    const label = `a temporary copy of ${labelOf(file)} in ${temporaryFolder()}`;
    const save = waitFor(() => this.save(file));
    return runAsync(withFileErrors(label, 'write', save));
  }

  private async save(file: string): Promise<string> {
    let fd = await runAsync(openUnnamedFile(temporaryFolder(), PRIVATE));
    const path =
      fd === undefined ? await this.path(`input-${this.copies.length}`) : pathOfUnnamedFile(fd);
    fd ??= openSync(toStringOrBuffer(path), 'wx', PRIVATE);
    this.copies.push(fd);
    await copy(file, fd);
    return path;
  }

  private async makeFolder(): Promise<string> {
    const folder = inFolder(temporaryFolder(), `ngte-${crypto.randomUUID()}`);
    await runAsync(markTemporary(folder));
    try {
      mkdirSync(toStringOrBuffer(folder), 0o700);
      return folder;
    } catch (error) {
      unmarkTemporary(folder);
      const label = `a temporary folder in ${temporaryFolder()} (set TMPDIR to another place)`;
      throw fileError(label, 'write', error as Error);
    }
  }

  private remove(): void {
    for (const fd of this.copies) closeSync(fd);
    if (this.folder === undefined) return;
    rmSync(toStringOrBuffer(this.folder), { recursive: true, force: true });
    unmarkTemporary(this.folder);
  }
}
