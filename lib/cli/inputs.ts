// Reads what the command line names: files, and streams. A stream is an input that can be read only
// once and in order, such as standard input or a named pipe.
//
// The library needs to seek, because a header holds the CRC of all that follows it, and finding the
// dialect may take a second pass. So a stream is first copied to a private temporary file.

import { closeSync, constants, mkdirSync, openSync, rmSync } from 'node:fs';
import { isatty } from 'node:tty';
import { runAsync, waitFor } from '../engine/task';
import { failure, FcrError } from '../errors';
import { environmentVariable, toStringOrBuffer } from '../files/byte-text';
import { markTemporary, unmarkTemporary } from '../files/cleanup';
import { FileReader } from '../files/file-source';
import {
  BIGINT_STATS,
  fileError,
  identityAt,
  identityOf,
  ifPossible,
  io,
  systemCode,
  withFileErrors,
} from '../files/io';
import { inFolder } from '../files/paths';
import { openUnnamedFile, pathOfUnnamedFile } from '../files/staged-file';
import { MAX_TEXT_BYTES } from '../files/text-file';
import { mayHaveBeenClosed, readChunks, STDIN, writeAll } from './descriptors';
import { printMessage, warn } from './messages';

/** The file name that stands for standard input, or for standard output. */
export const STDIO = '-';
export const STDIN_LABEL = 'standard input';

/** The number of the descriptor that a name such as `-` or `/dev/fd/63` stands for. */
export function descriptorOf(file: string): number | undefined {
  if (file === STDIO || file === '/dev/stdin') return STDIN;
  const digits = /^\/(?:dev|proc\/self)\/fd\/(\d{1,9})$/.exec(file)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** What messages call an input. */
export function labelOf(file: string): string {
  return file === STDIO ? STDIN_LABEL : file;
}

export function isTerminalInput(file: string): boolean {
  return descriptorOf(file) === STDIN && isatty(STDIN);
}

/** Whether an input is a stream, which cannot be read at an offset or a second time. */
export async function isStream(file: string): Promise<boolean> {
  if (file === STDIO) return true;
  const stats = await runAsync(ifPossible(io('stat', file, BIGINT_STATS)));
  if (descriptorOf(file) === STDIN) return !stats?.isFile();
  return stats !== undefined && (stats.isFIFO() || (stats.isSocket() && !!descriptorOf(file)));
}

/** Identifies the file behind a path or `-`, whatever name it is reached by. */
export async function identityOfInput(file: string): Promise<string | undefined> {
  if (file !== STDIO) return runAsync(identityAt(file));
  const stats = await runAsync(ifPossible(io('fstat', STDIN, BIGINT_STATS)));
  return stats && identityOf(stats);
}

/** Reads a file or a stream. All chunks share one buffer, so copy any that you keep. */
export async function* chunksOf(file: string): AsyncGenerator<Buffer, void> {
  // Use the inherited descriptor if there is one, because a socket cannot be opened as /dev/fd/N.
  const inherited = (await isStream(file)) ? descriptorOf(file) : undefined;
  if (isTerminalInput(file))
    printMessage(`reading ${STDIN_LABEL} from the terminal; end it with Ctrl-D`);
  if (inherited === STDIN && mayHaveBeenClosed(STDIN))
    warn(`${STDIN_LABEL} is closed or /dev/null, so it is empty`);

  let opened: number | undefined;
  try {
    yield* readChunks(inherited ?? (opened = await runAsync(io('open', file, constants.O_RDONLY))));
  } catch (error) {
    throw systemCode(error) ? fileError(labelOf(file), 'read', error as Error) : error;
  } finally {
    if (opened !== undefined) await runAsync(ifPossible(io('close', opened)));
  }
}

/**
 * Reads a short text from a file or a stream, until it ends or `isEnough` is true. Reading also
 * stops just past `MAX_TEXT_BYTES`, so that the caller can refuse the text as too long.
 */
export async function readSmall(
  file: string,
  isEnough?: (all: Buffer) => boolean,
): Promise<Buffer> {
  let all = Buffer.alloc(0);
  for await (const chunk of chunksOf(file)) {
    all = Buffer.concat([all, chunk]);
    if (all.length > MAX_TEXT_BYTES || isEnough?.(all)) break;
  }
  return all;
}

const PEEK_BYTES = 4096;

// How CMS starts in DER or BER: a SEQUENCE, and the OID of its content type.
const DER_START = /^30(?:[0-7].|8[0-8](?:..){0,8})06(?:092a864886f70d0107|0b2a864886f70d01091001)/;
const CMS_TEXT = /-----BEGIN (CMS|PKCS7)-|^content-type:\s*application\/(x-)?pkcs7-mime/im;

/** A regular file's first bytes. It gives nothing for a file that cannot be read, or for a pipe. */
export async function firstBytesOf(path: string): Promise<Buffer | undefined> {
  try {
    return await runAsync(
      FileReader.use(function* (reader) {
        const file = yield* reader.open(path);
        return Buffer.from(yield* file.read(0, Math.min(file.size, PEEK_BYTES)));
      }),
    );
  } catch (error) {
    if (error instanceof FcrError) return undefined;
    throw error;
  }
}

/** Whether a file starts like a CMS signature or envelope, in DER, PEM or S/MIME. */
export async function looksLikeCms(path: string): Promise<boolean> {
  const start = await firstBytesOf(path);
  if (!start) return false;
  // Dropping the zeros reads UTF-16 text too.
  const text = start.toString('latin1').replaceAll('\0', '');
  return DER_START.test(start.toString('hex', 0, 32)) || CMS_TEXT.test(text);
}

// The largest original file, which is 4 GiB, with room for the headers of its parts.
const MAX_INPUT_BYTES = 5 * 2 ** 30;
const OWNER_ONLY = 0o600;

function temporaryFolder(): string {
  return (
    environmentVariable('TMPDIR') ||
    environmentVariable('TMP') ||
    environmentVariable('TEMP') ||
    '/tmp'
  );
}

async function copyStream(file: string, fd: number): Promise<void> {
  let size = 0;
  for await (const chunk of chunksOf(file)) {
    size += chunk.length;
    if (size > MAX_INPUT_BYTES)
      throw failure('too-large', labelOf(file), 'it is longer than the format can hold');
    await writeAll(fd, chunk);
  }
}

/** The temporary files of one piece of work. Their folder is made only if it is needed. */
export class TemporaryFiles {
  private folder: string | undefined;
  private readonly copies: number[] = [];

  /** Runs `work`, and then removes every temporary file that it made. */
  static async use<T>(work: (temporary: TemporaryFiles) => Promise<T>): Promise<T> {
    const temporary = new TemporaryFiles();
    try {
      return await work(temporary);
    } finally {
      temporary.remove();
    }
  }

  /** Returns a path in the temporary folder, for the caller to create a file at. */
  async path(name: string): Promise<string> {
    this.folder ??= await this.makeFolder();
    return inFolder(this.folder, name);
  }

  /**
   * Returns a path at which `file` can be read at any offset: its own, or for a stream a copy's.
   */
  async seekablePath(file: string): Promise<string> {
    if (!(await isStream(file))) return file;
    const label = `a temporary copy of ${labelOf(file)} in ${temporaryFolder()}`;
    const save = waitFor(() => this.save(file));
    return runAsync(withFileErrors(label, 'write', save));
  }

  /**
   * Copies a stream, if possible to a file without a name, which not even SIGKILL leaves behind.
   */
  private async save(file: string): Promise<string> {
    let fd = await runAsync(openUnnamedFile(temporaryFolder(), OWNER_ONLY));
    const path =
      fd === undefined ? await this.path(`input-${this.copies.length}`) : pathOfUnnamedFile(fd);
    fd ??= openSync(toStringOrBuffer(path), 'wx', OWNER_ONLY);
    this.copies.push(fd);
    await copyStream(file, fd);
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
