// Seals and unseals from file to file, in bounded memory. The commands share these steps.

import { checkObject } from '../../arguments';
import { runAsync, type Task } from '../../engine/task';
import { FileReader, type FileSource } from '../../files/file-source';
import { checkPath, type PathLike } from '../../files/paths';
import { withKeptFiles, type WritePolicy } from '../../files/staging';
import { checkSignal } from '../../options';
import { openKey, withKeys } from '../keys/open';
import { checkEncodedList } from '../options';
import {
  type OpenOutput,
  type OutputOptions,
  outputSettings,
  writeToFile,
  type Written,
  writtenResult,
} from '../write-output';
import { readRecipients, type Recipient, type SealOptions, sealTo } from './seal';
import { type UnsealOptions, unsealSettings, unsealTo } from './unseal';

/** Seals or unseals an open file. */
export type Conversion = (source: FileSource, output: OpenOutput) => Task<void>;

const SUFFIX = '.p7m';

/** The default path of a file's envelope. */
export function sealedName(path: string): string {
  return path + SUFFIX;
}

/** The default path of an envelope's content. Throws a RangeError if there is none. */
export function unsealedName(path: string): string {
  if (/[^/]\.p7m$/i.test(path)) return path.slice(0, -SUFFIX.length);
  throw new RangeError(`${path}: the name does not end in ${SUFFIX}; give an output name`);
}

/**
 * Makes a conversion that seals. It leaves the envelope unfinished if the file changes meanwhile.
 */
export function sealerFor(recipients: Recipient[], signal?: AbortSignal): Conversion {
  return (source, output) =>
    sealTo([source], recipients, signal, output, () => source.checkUnchanged());
}

/**
 * Writes the converted `input` to `outPath`, which appears only on success and is never the input.
 */
export function convertFile(
  input: { path: string; label?: string },
  outPath: string,
  { overwrite, keep }: WritePolicy,
  convert: Conversion,
  signal?: AbortSignal,
): Task<void> {
  return FileReader.use(function* (reader) {
    const source = yield* reader.open(input.path, input.label);
    const policy = { overwrite, keep: withKeptFiles(keep, [source.identity], 'the input') };
    yield* writeToFile(outPath, policy, signal, (output) => convert(source, output));
  });
}

/** Implements the public `sealFile`, which on-demand.ts documents. */
export async function sealFile<Path extends PathLike>(
  path: Path,
  options: SealOptions & OutputOptions<Path>,
): Promise<Written<Path>> {
  const input = { path: checkPath('path', path) };
  const { outPath, policy } = outputSettings(checkObject('options', options));
  const signal = checkSignal(options);
  const convert = sealerFor(readRecipients(checkEncodedList('to', options.to)), signal);
  const target = outPath || sealedName(input.path);
  await runAsync(convertFile(input, target, policy, convert, signal));
  return writtenResult(target);
}

/** Implements the public `unsealFile`, which on-demand.ts documents. */
export async function unsealFile<Path extends PathLike>(
  path: Path,
  options: UnsealOptions & OutputOptions<Path>,
): Promise<Written<Path>> {
  const input = { path: checkPath('path', path) };
  const settings = unsealSettings(options);
  const { outPath, policy } = outputSettings(options);
  const target = outPath || unsealedName(input.path);
  await withKeys(openKey(options), (key) => {
    const convert: Conversion = (source, output) => unsealTo(source, key, settings, output);
    return runAsync(convertFile(input, target, policy, convert, settings.signal));
  });
  return writtenResult(target);
}
