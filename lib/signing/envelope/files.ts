// Sealing and unsealing from file to file, in bounded memory.

import { checkObject } from '../../arguments';
import { runAsync, type Task } from '../../engine/task';
import { FileReader, type FileSource } from '../../files/file-source';
import { checkPath, type PathLike } from '../../files/paths';
import { alsoKeeping, type WritePolicy } from '../../files/target';
import type { Output } from '../chunks';
import { checkEncodedList } from '../encoded';
import { openKey, using } from '../keys/open';
import { checkSignal } from '../../options';
import { type OutputOptions, outputSettings, toFile, written, type Written } from '../output-file';
import { readRecipients, type Recipient, type SealOptions, sealTo } from './seal';
import { type UnsealOptions, unsealSettings, unsealTo } from './unseal';

export type Conversion = (source: FileSource, output: Output) => Task<void>;

const SUFFIX = '.p7m';

export function sealedName(path: string): string {
  return path + SUFFIX;
}

export function unsealedName(path: string): string {
  if (/[^/]\.p7m$/i.test(path)) return path.slice(0, -SUFFIX.length);
  throw new RangeError(`${path}: the name does not end in ${SUFFIX}; give an output name`);
}

export function sealing(recipients: Recipient[], signal?: AbortSignal): Conversion {
  return (source, output) =>
    sealTo([source], recipients, signal, output, () => source.checkUnchanged());
}

export function convertFile(
  input: { path: string; label?: string },
  outPath: string,
  { overwrite, keep }: WritePolicy,
  convert: Conversion,
  signal?: AbortSignal,
): Task<void> {
  return FileReader.use(function* (reader) {
    const source = yield* reader.open(input.path, input.label);
    const policy = { overwrite, keep: alsoKeeping(keep, [source.identity], 'the input') };
    yield* toFile(outPath, policy, signal, (output) => convert(source, output));
  });
}

/** Like `seal`, from a file to its path plus `.p7m`. */
export async function sealFile<Path extends PathLike>(
  path: Path,
  options: SealOptions & OutputOptions<Path>,
): Promise<Written<Path>> {
  const input = { path: checkPath('path', path) };
  const { outPath, policy } = outputSettings(checkObject('options', options));
  const signal = checkSignal(options);
  const convert = sealing(readRecipients(checkEncodedList('to', options.to)), signal);
  const to = outPath || sealedName(input.path);
  await runAsync(convertFile(input, to, policy, convert, signal));
  return written(to);
}

/** Like `unseal`, from a file to its path less `.p7m`. Nothing is written until the tag holds. */
export async function unsealFile<Path extends PathLike>(
  path: Path,
  options: UnsealOptions & OutputOptions<Path>,
): Promise<Written<Path>> {
  const input = { path: checkPath('path', path) };
  const settings = unsealSettings(options);
  const { outPath, policy } = outputSettings(options);
  const to = outPath || unsealedName(input.path);
  await using(openKey(options), (key) => {
    const convert: Conversion = (source, output) => unsealTo(source, key, settings, output);
    return runAsync(convertFile(input, to, policy, convert, settings.signal));
  });
  return written(to);
}
