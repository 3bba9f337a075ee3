// Gives each container of a batch its turn.

import { runAsync } from '../engine/task';
import { FcrError } from '../errors';
import { ContainerFile, type Surroundings } from '../files/container-file';
import { FileReader } from '../files/file-source';
import { FolderIndex } from '../files/folder-index';
import { decodeSettings } from '../options';
import { Concatenation } from '../read/concatenation';
import type { Batch, Turn } from './batch';
import type { OutputFlags } from './destination';
import { Handled } from './handled';
import { isStream } from './input';
import { checkOneContainer } from './one-container';
import { type PasswordFlags, Passwords } from './password';
import { type TrustFlags, trustFrom } from './signing/hooks';

export interface ContainerFlags extends OutputFlags, PasswordFlags, TrustFlags {
  type?: number;
  threads?: number;
}

/** The parts in a stream follow one another. */
export function surroundingsOf(
  { file, path, label }: Pick<Turn, 'file' | 'path' | 'label'>,
  index?: FolderIndex,
): Surroundings {
  return path === file ? { index } : { label, findParts: (part) => new Concatenation(part) };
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
      // Its turn will tell of that.
      if (!(error instanceof FcrError)) throw error;
    }
    for (const identity of container.identities()) batch.keep.set(identity, 'another input');
    await seen.add(container, true);
  }
}

/**
 * Runs `command` once for each container, however many of its parts are named. After a wrong
 * password it may run again with another.
 */
export async function eachContainer(
  batch: Batch,
  flags: ContainerFlags,
  command: (container: ContainerFile, turn: Turn) => Promise<void>,
): Promise<void> {
  const passwords = await Passwords.from(flags, batch);
  const trust = await trustFrom(flags, batch);
  const index = new FolderIndex();
  const handled = batch.files.length > 1 ? new Handled(!flags.output) : undefined;
  if (handled && flags.force) await protectParts(batch, index);

  await batch.run(async (turn) => {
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
  }, handled?.has);
}
