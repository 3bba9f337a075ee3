// Opens containers for `decode`, `verify`, `inspect` and `sign`. The way in is `forEachContainer`,
// at the end. It applies the password and --trust, and visits each container once, however many of
// its parts are named.

import { realpath, stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { ByteSource } from '../engine/byte-source';
import { asBuffer } from '../engine/memory';
import { runAsync, type Task } from '../engine/task';
import { failure, FcrError } from '../errors';
import { toStringOrBuffer } from '../files/byte-text';
import { ContainerFile, type ContainerFileOptions } from '../files/container-file';
import { FileReader } from '../files/file-source';
import { FolderIndex } from '../files/find-parts';
import { BIGINT_STATS, identityOf } from '../files/io';
import { readHeader, signatureOf } from '../format/header';
import { belongToOneSet } from '../read/assemble-parts';
import { ConcatenatedParts } from '../read/concatenated-parts';
import { peekHeader } from '../read/decode-container';
import { decodeSettings } from '../read/input';
import type { Trust, TrustedOptions } from '../read/trust';
import type { Batch, BatchItem } from './batch';
import { firstBytesOf, isStream, looksLikeCms } from './inputs';
import type { OutputFlags } from './outputs';
import { type PasswordFlags, PasswordList } from './passwords';
import type { TrustFlags } from './signing/trust';

export interface ContainerFlags extends OutputFlags, PasswordFlags, TrustFlags {
  type?: number;
  threads?: number;
}

/** The flags that mean nothing without --trust, each with its option. */
const NEED_TRUST = {
  crl: '--crl',
  signature: '--signature',
  at: '--at',
  minVersion: '--min-version',
  minSigners: '--min-signers',
};
const CERTIFICATE_OR_CRL = /\.(pem|der|crt|cer|crl)$/i;

/**
 * Turns --trust into the library's `trust` option, with which decoding checks a signature first.
 */
async function trustFrom(flags: TrustFlags, batch: Batch): Promise<TrustedOptions> {
  if (flags.trust) {
    // Loaded only here, so that a command without --trust loads no signing code.
    const { prepareTrust } = require('./signing/trust') as typeof import('./signing/trust');
    return { trust: await prepareTrust(flags, batch) };
  }
  for (const [name, flag] of Object.entries(NEED_TRUST))
    if (name in flags) throw new RangeError(`${flag} needs --trust, or nothing would be checked`);
  return {};
}

/**
 * Leaves out the signatures of the other files named, which a wildcard brings along. `given` is the
 * value of --signature. A container stays in, whatever its name.
 */
export async function withoutSignatures(files: string[], given?: string): Promise<string[]> {
  if (files.length < 2) return files;
  const signatures = new Set(files.map((file) => resolve(`${file}.p7s`)));
  if (given !== undefined) signatures.add(resolve(given));
  const kept: string[] = [];
  for (const file of files) {
    const start = signatures.has(resolve(file)) ? await firstBytesOf(file) : undefined;
    if (!start || signatureOf(start)) kept.push(file);
  }
  return kept.length > 0 ? kept : files;
}

/** Throws `error`, which says that a file is no container, with advice if it is of a known kind. */
async function explainOtherFile({ path, file }: BatchItem, error: FcrError): Promise<never> {
  if (await looksLikeCms(path))
    error.message += '; it is a signature or an envelope, which "ngte inspect" describes';
  else if (CERTIFICATE_OR_CRL.test(file))
    error.message += '; --trust, --crl and --chain take one value each, so repeat the option';
  throw error;
}

function realPathOf(path: string): Promise<string> {
  return realpath(toStringOrBuffer(path), 'latin1');
}

/**
 * Remembers the files that a command has dealt with, so that it visits a container once, even if
 * several of its parts are named or one file is named twice.
 */
class VisitedFiles {
  private readonly done = new Set<string>();
  /** Parts of a container that failed, which get one more try if they are named. */
  private readonly failedOnce = new Set<string>();

  /**
   * With `folderMatters`, one file that is linked into two folders counts as two inputs. That is
   * for outputs that go beside their inputs.
   */
  constructor(private readonly folderMatters: boolean) {}

  readonly has = async (file: string): Promise<boolean> => {
    const key = file === '-' ? undefined : await this.keyOf(file);
    return key !== undefined && this.done.has(key);
  };

  /**
   * Records a container and the parts that were found for it.
   *
   * A failure may be the fault of the named file alone, such as a damaged copy of one part. So
   * after a failure, a part whose name is unrelated to that file's does not count as visited until
   * it has failed twice.
   */
  async add(container: ContainerFile, hasPassed: boolean): Promise<void> {
    const entry = { path: container.path, isNamedAlike: true };
    for (const { path, isNamedAlike } of [entry, ...container.foundParts()]) {
      const key = await this.keyOf(path);
      if (key === undefined) continue;
      const isSettled = hasPassed || isNamedAlike || this.failedOnce.has(key);
      (isSettled ? this.done : this.failedOnce).add(key);
    }
  }

  private async keyOf(path: string): Promise<string | undefined> {
    try {
      const stats = await stat(toStringOrBuffer(path), BIGINT_STATS);
      // Some network file systems give many files one inode number. So it is used only for hard
      // links, which their paths cannot match up.
      const file = stats.nlink > 1 ? `${identityOf(stats)}:${stats.size}` : await realPathOf(path);
      return this.folderMatters ? `${await realPathOf(dirname(path))}\0${file}` : file;
    } catch {
      return undefined;
    }
  }
}

/**
 * Throws if another container follows the first. The decoder ignores trailing bytes, so without this
 * `cat *.ngte | ngte verify -` would succeed after checking only one.
 */
function* checkOneContainer(stream: ByteSource): Task<void> {
  const first = yield* peekHeader(stream);
  for (let offset = first.headerSize + first.dataSize; offset < stream.size;) {
    const length = Math.min(first.headerSize, stream.size - offset);
    const head = asBuffer(yield* stream.read(offset, length));
    const isSplit = first.totalParts > 1;
    if (!signatureOf(head) || (isSplit && length < first.headerSize)) return;
    const next = readHeader(head, first.dialect);
    if (!isSplit || !next || !belongToOneSet(next, first))
      throw failure(
        'bad-header',
        stream.label,
        'it holds more than one container; give each as a file',
      );
    offset += next.headerSize + next.dataSize;
  }
}

/**
 * Tells a `ContainerFile` where its other parts are: in the file's folder or, for a stream, one
 * after another in the temporary copy.
 */
export function containerOptionsFor(
  { file, path, label }: Pick<BatchItem, 'file' | 'path' | 'label'>,
  index?: FolderIndex,
): ContainerFileOptions {
  return path === file ? { index } : { label, findParts: (part) => new ConcatenatedParts(part) };
}

/**
 * Finds and protects the parts of every container before anything is written. With --force, an
 * early output could otherwise replace an unnamed part of a later container.
 */
async function protectParts(batch: Batch, index: FolderIndex): Promise<void> {
  const seen = new VisitedFiles(true);
  for (const file of batch.files) {
    if ((await isStream(file)) || (await seen.has(file))) continue;
    const container = new ContainerFile(file, decodeSettings({}), { index });
    try {
      await runAsync(container.locate());
    } catch (error) {
      // The failure is reported later, when the batch reaches this file.
      if (!(error instanceof FcrError)) throw error;
    }
    for (const identity of container.identities())
      batch.protectedFiles.set(identity, 'another input');
    await seen.add(container, true);
  }
}

interface ContainerHandlers {
  /** Gets each file that is no container at all, and either deals with it or throws. */
  onOtherFile?: (item: BatchItem, error: FcrError) => Promise<void>;
  /**
   * For `ngte sign`, which has to find and hash a container's parts at the step where other commands
   * verify them. It is passed to the decoder as `trust`, but it verifies nothing.
   */
  signingGate?: Trust;
}

/**
 * Runs `command` once for each container, however many of its parts are named. After a wrong
 * password it may run again with another.
 *
 * The `ContainerFile` that it gets holds the password and the `trust` option. Its `verify` and
 * `restore` are the calls into the library.
 */
export async function forEachContainer(
  batch: Batch,
  flags: ContainerFlags,
  command: (container: ContainerFile, item: BatchItem) => Promise<void>,
  { onOtherFile = explainOtherFile, signingGate }: ContainerHandlers = {},
): Promise<void> {
  const passwords = await PasswordList.from(flags, batch);
  const trust = signingGate ? { trust: signingGate } : await trustFrom(flags, batch);
  const index = new FolderIndex();
  const visited = batch.files.length > 1 ? new VisitedFiles(!flags.output) : undefined;
  if (visited && flags.force) await protectParts(batch, index);

  async function visit(item: BatchItem): Promise<void> {
    const { file, path, label, onProgress } = item;
    const options = { ...trust, fileType: flags.type, threads: flags.threads, onProgress };
    const isCopyOfStream = path !== file;
    if (isCopyOfStream)
      await runAsync(
        FileReader.use(function* (reader) {
          yield* checkOneContainer(yield* reader.open(path, label));
        }),
      );
    let container: ContainerFile | undefined;
    let hasPassed = false;
    try {
      await passwords.tryEach(label, (password) => {
        const settings = decodeSettings({ ...options, password });
        container = new ContainerFile(path, settings, containerOptionsFor(item, index));
        return command(container, item);
      });
      hasPassed = true;
    } finally {
      if (container && !isCopyOfStream) await visited?.add(container, hasPassed);
    }
  }

  await batch.run(async (item) => {
    try {
      await visit(item);
    } catch (error) {
      if (!(error instanceof FcrError) || error.code !== 'FCR_ERR_INV_SIG') throw error;
      await onOtherFile(item, error);
    }
  }, visited?.has);
}
