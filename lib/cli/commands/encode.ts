// `ngte encode`: finds the password, the dialect and the date, and then wraps each file in a container.

import { basename } from 'node:path';
import { runAsync } from '../../engine/task';
import { toStringOrBuffer } from '../../files/byte-text';
import { create } from '../../files/create';
import { dialectFromEnvironment, loadDialect, type LoadedDialect } from '../../files/dialect-file';
import { containerPath } from '../../files/paths';
import { printable } from '../../printable';
import { Batch, EARLIER_OUTPUT, type ReportFlags } from '../batch';
import { containerOptionsFor } from '../containers';
import { descriptorOf, labelOf, STDIO, TemporaryFiles } from '../inputs';
import {
  checkOutputIsFolder,
  copyToOutput,
  destinationOf,
  type OutputFlags,
  refuseTerminalOutput,
  showProcessWarnings,
} from '../outputs';
import {
  isWrongPassword,
  needsPassword,
  type PasswordFlags,
  passwordToWrite,
  WAYS_TO_GIVE_PASSWORD,
} from '../passwords';
import { sourceDateEpoch, warnIfSetsCanMix } from '../values';

interface EncodeFlags extends OutputFlags, PasswordFlags, ReportFlags {
  type?: number;
  threads?: number;
  mode?: number;
  splitKb?: number;
  level?: number;
  like?: string;
  name?: string;
  /** An OLE date. */
  createdAt?: number;
}

/** The name to store for a pipe, unless --name gives one. */
const PIPE_NAME = 'stdin';

/** Reads the dialect from the file that --like names, or else from that of NGTE_DIALECT. */
async function dialectToWrite(
  file: string | undefined,
  password: Buffer | undefined,
  batch: Batch,
): Promise<LoadedDialect | undefined> {
  try {
    if (file === undefined) return await runAsync(dialectFromEnvironment(password));
    await batch.protectOptionFile(file, 'the sample');
    return await TemporaryFiles.use(async (temporary) => {
      const path = await temporary.seekablePath(file);
      const options = containerOptionsFor({ file, path, label: labelOf(file) });
      return runAsync(loadDialect(path, password, options));
    });
  } catch (error) {
    if (password?.length || !isWrongPassword(error)) throw error;
    throw needsPassword(file ?? 'NGTE_DIALECT', WAYS_TO_GIVE_PASSWORD);
  }
}

/** Runs `ngte encode`. */
export async function encodeFiles(files: string[], flags: EncodeFlags): Promise<void> {
  const { output, force: overwrite = false, json, quiet, mode, level, threads } = flags;
  const createdAt = flags.createdAt ?? sourceDateEpoch();
  showProcessWarnings();
  checkOutputIsFolder(files, flags);
  const batch = new Batch(files, { json, quiet, alwaysPrints: false });
  // This is checked first, so that nobody types a password or an input in vain.
  for (const file of files)
    refuseTerminalOutput(destinationOf(file, { output }), 'a container', flags);
  const password = await passwordToWrite(flags, batch);
  const sample = await dialectToWrite(flags.like, password, batch);
  for (const [identity, what] of sample?.keep ?? []) batch.protectedFiles.set(identity, what);

  await batch.run(async (item) => {
    const { file, path, label, temporary, onProgress } = item;
    const isPipe = descriptorOf(file) !== undefined;
    const name = flags.name ?? (isPipe ? PIPE_NAME : basename(file));
    const to = destinationOf(file, flags);
    const outPath =
      to === STDIO
        ? await temporary.path('output')
        : to(() => containerPath(basename(isPipe ? name : file)));
    const options = {
      outPath: toStringOrBuffer(outPath),
      overwrite,
      password,
      createdAt,
      dialect: sample?.dialect,
      mode,
      level,
      threads,
      onProgress,
      fileType: flags.type,
      partSizeKb: flags.splitKb,
    };
    const { paths } = await runAsync(
      create(toStringOrBuffer(path), options, { name, label, keep: batch.protectedFiles }),
    );
    warnIfSetsCanMix(to === STDIO ? label : outPath, paths.length, options);
    for (const part of paths)
      await (to === STDIO ? copyToOutput(part) : batch.protect(part, EARLIER_OUTPUT));
    if (to === STDIO) return;
    item.json = { paths };
    item.text = printable(
      `${label} → ${outPath}${paths.length > 1 ? ` (${paths.length} parts)` : ''}`,
    );
  });
}
