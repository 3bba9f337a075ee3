// What the commands that read containers share: passwords, trust, and handling each container once
// however many of its parts are named.

import { runAsync } from '../engine/task';
import { FcrError } from '../errors';
import { ContainerFile, type ContainerFileOptions } from '../files/container-file';
import { FileReader } from '../files/file-source';
import { FolderIndex } from '../files/find-parts';
import { decodeSettings } from '../read/input';
import { ConcatenatedParts } from '../read/concatenated-parts';
import type { Batch, Turn } from './batch';
import type { OutputFlags } from './destination';
import { Handled } from './handled';
import { isStream } from './input';
import { checkOneContainer } from './one-container';
import { type PasswordFlags, Passwords } from './password';
import { explainOtherFile, type TrustFlags, trustFrom } from './signing/hooks';

export interface ContainerFlags extends OutputFlags, PasswordFlags, TrustFlags {
  type?: number;
  threads?: number;
}

/** Where the other parts are: in a file's folder, or one after another in the copy of a stream. */
export function surroundingsOf(
  { file, path, label }: Pick<Turn, 'file' | 'path' | 'label'>,
  index?: FolderIndex,
): ContainerFileOptions {
  return path === file ? { index } : { label, findParts: (part) => new ConcatenatedParts(part) };
}

// An early output could otherwise replace a part that a later turn reads, but that was not named.
async function protectParts(batch: Batch, index: FolderIndex): Promise<void> {
  const seen = new Handled(true);
  for (const file of batch.files) {
    if ((await isStream(file)) || (await seen.has(file))) continue;
    const container = new ContainerFile(file, decodeSettings({}), { index });
    try {
      await runAsync(container.locate());
    } catch (error) {
      // The failure is reported when this file's turn comes.
      if (!(error instanceof FcrError)) throw error;
    }
    for (const identity of container.identities()) batch.keep.set(identity, 'another input');
    await seen.add(container, true);
  }
}

/**
 * Runs `command` once for each container, however many of its parts are named. After a wrong
 * password it may run again with another.
 *
 * A file that is no container at all goes to `otherwise`, which may deal with it or throw.
 */
export async function eachContainer(
  batch: Batch,
  flags: ContainerFlags,
  command: (container: ContainerFile, turn: Turn) => Promise<void>,
  otherwise: (turn: Turn, error: FcrError) => Promise<void> = explainOtherFile,
): Promise<void> {
  const passwords = await Passwords.from(flags, batch);
  const trust = await trustFrom(flags, batch);
  const index = new FolderIndex();
  const handled = batch.files.length > 1 ? new Handled(!flags.output) : undefined;
  if (handled && flags.force) await protectParts(batch, index);

  async function open(turn: Turn): Promise<void> {
    const { file, path, label, onProgress } = turn;
    const options = { ...trust, fileType: flags.type, threads: flags.threads, onProgress };
    if (path !== file)
      await runAsync(
        FileReader.use(function* (reader) {
          yield* checkOneContainer(yield* reader.open(path, label));
        }),
      );
    let container: ContainerFile | undefined;
    let hasPassed = false;
    try {
      await passwords.open(label, (password) => {
        const settings = decodeSettings({ ...options, password });
        container = new ContainerFile(path, settings, surroundingsOf(turn, index));
        return command(container, turn);
      });
      hasPassed = true;
    } finally {
      if (container && path === file) await handled?.add(container, hasPassed);
    }
  }

  await batch.run(async (turn) => {
    try {
      await open(turn);
    } catch (error) {
      if (!(error instanceof FcrError) || error.code !== 'FCR_ERR_INV_SIG') throw error;
      await otherwise(turn, error);
    }
  }, handled?.has);
}
