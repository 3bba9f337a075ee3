// What the four commands of `ngte` do with each file.

import { statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { decodeSettings } from '../options';
import { Concatenation } from '../read/concatenation';
import { ContainerFile } from '../files/container-file';
import { create } from '../files/create';
import { installedDialect, loadDialect } from '../files/dialect-file';
import { containerPath, inFolder, safeFileName } from '../files/names';
import { printable } from '../printable';
import { runAsync, waitFor } from '../engine/task';
import { Batch, type Turn } from './batch';
import { describe } from './describe';
import { type PasswordFlags, passwordFrom } from './password';
import { formatSize } from './progress';
import { showSigners, type TrustFlags, trustFrom } from './signing/hooks';
import { copyToOutput, STDIO, writeOutput } from './stdio';

interface Flags extends PasswordFlags, TrustFlags {
  output?: string;
  force?: boolean;
  type?: number;
  threads?: number;
  json?: boolean;
}

interface EncodeFlags extends Flags {
  mode?: number;
  splitKb?: number;
  level?: number;
  like?: string;
  name?: string;
}

const EARLIER_OUTPUT = 'an earlier output of this command';
const NAMELESS = 'stdin';

function isFolder(path: string): boolean {
  try {
    return path.endsWith('/') || statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Where a file's result goes, given the name that it would have by default. */
function destination(
  file: string,
  { output, json }: Flags,
): typeof STDIO | ((name: () => string) => string) {
  if ((output ?? file) === STDIO) {
    if (json)
      throw new RangeError('--json and the data cannot both go to standard output; give -o FILE');
    return STDIO;
  }
  if (output && !isFolder(output)) return () => output;
  return (name) => inFolder(output || dirname(file), name());
}

/** Runs `command` once for each container, however many of its parts are named. */
async function eachContainer(
  batch: Batch,
  flags: Flags,
  command: (container: ContainerFile, turn: Turn) => Promise<void>,
): Promise<void> {
  const password = passwordFrom(flags);
  const trust = await trustFrom(flags, batch);
  return batch.run(async (turn) => {
    const { file, path, label, onProgress } = turn;
    const settings = decodeSettings({
      ...trust,
      password,
      fileType: flags.type,
      threads: flags.threads,
      onProgress,
    });
    const container = new ContainerFile(
      path,
      settings,
      file === STDIO ? { label, findParts: (part) => new Concatenation(part) } : undefined,
    );
    try {
      await command(container, turn);
    } finally {
      if (file !== STDIO)
        for (const identity of container.identities()) batch.handled.add(identity);
    }
  });
}

export async function encodeFiles(files: string[], flags: EncodeFlags): Promise<void> {
  const { output, force: overwrite = false, json = false, mode, level, threads } = flags;
  if (files.length > 1 && output && !isFolder(output))
    throw new RangeError('with several files, -o must name a folder');
  const password = passwordFrom(flags);
  const dialect = await runAsync(
    flags.like === undefined ? installedDialect(password) : loadDialect(flags.like, password),
  );
  const batch = new Batch(files, { json, alwaysPrints: false });
  if (flags.like) await batch.protect(flags.like, 'the sample');

  await batch.run(async (turn) => {
    const { file, path, label, spool, onProgress } = turn;
    const name = flags.name ?? (file === STDIO ? NAMELESS : basename(file));
    const to = destination(file, flags);
    if (to === STDIO && process.stdout.isTTY && !overwrite) {
      throw new RangeError(
        'a container is not for a terminal; redirect the output or give -o FILE',
      );
    }
    const outPath =
      to === STDIO
        ? await spool.path('output')
        : to(() => containerPath(basename(file === STDIO ? name : file)));
    const options = {
      outPath,
      overwrite,
      password,
      dialect,
      mode,
      level,
      threads,
      onProgress,
      fileType: flags.type,
      partSizeKb: flags.splitKb,
    };
    const { paths } = await runAsync(create(path, options, { name, label, keep: batch.keep }));
    for (const part of paths)
      await (to === STDIO ? copyToOutput(part) : batch.protect(part, EARLIER_OUTPUT));
    if (to === STDIO) return;
    turn.json = { paths };
    turn.text = printable(
      `${label} → ${outPath}${paths.length > 1 ? ` (${paths.length} parts)` : ''}`,
    );
  });
}

export function decodeFiles(files: string[], flags: Flags): Promise<void> {
  const { force: overwrite = false, json = false } = flags;
  const batch = new Batch(files, { json, alwaysPrints: false });
  return eachContainer(batch, flags, async (container, turn) => {
    const { file, label } = turn;
    const to = destination(file, flags);
    if (to === STDIO) {
      await runAsync(container.verify((bytes) => waitFor(() => writeOutput(bytes))));
      return;
    }
    const pathFor = (storedName: string): string => to(() => safeFileName(storedName, label));
    const { info, path } = await runAsync(
      container.restore(pathFor, { overwrite, keep: batch.keep }),
    );
    await batch.protect(path, EARLIER_OUTPUT);
    turn.json = { ...info, path };
    turn.text = printable(`${label} → ${path} (${formatSize(info.size)})`);
  });
}

export function verifyFiles(files: string[], flags: Flags): Promise<void> {
  return eachContainer(
    new Batch(files, { json: flags.json ?? false, alwaysPrints: true }),
    flags,
    async (container, turn) => {
      const { info } = await runAsync(container.verify());
      turn.json = info;
      turn.text = printable(`${turn.label}: OK (${info.name}, ${formatSize(info.size)})`);
    },
  );
}

export function inspectFiles(files: string[], flags: Flags): Promise<void> {
  return eachContainer(
    new Batch(files, { json: flags.json ?? false, alwaysPrints: true }),
    flags,
    async (container, turn) => {
      // If the body then fails, this is what gets printed.
      Object.assign(turn, describe(turn.label, await runAsync(container.header())));
      const outcome = await runAsync(container.verify());
      Object.assign(turn, describe(turn.label, outcome.header, outcome));
      await showSigners(turn, outcome);
    },
  );
}
