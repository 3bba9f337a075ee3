// `ngte seal` and `ngte unseal`, which encrypt each file into an envelope and decrypt it again.

import { basename } from 'node:path';
import { ready, runAsync, waitFor } from '../../engine/task';
import { FileReader } from '../../files/file-source';
import { printable } from '../../printable';
import {
  type Conversion,
  convertFile,
  sealedName,
  sealerFor,
  unsealedName,
} from '../../signing/envelope/files';
import { readRecipients } from '../../signing/envelope/seal';
import { unsealTo } from '../../signing/envelope/unseal';
import { SigningError } from '../../signing/errors';
import { withKeys } from '../../signing/keys/open';
import type { OpenOutput } from '../../signing/write-output';
import { Batch, type BatchItem, EARLIER_OUTPUT, type ReportFlags } from '../batch';
import { firstBytesOf, labelOf, STDIO } from '../inputs';
import { warn } from '../messages';
import {
  checkOutputIsFolder,
  destinationOf,
  type OutputFlags,
  refuseTerminalOutput,
  writeOutput,
} from '../outputs';
import { type KeyFlags, keyFrom } from './key';
import { readOptionFiles } from './option-files';

async function looksLikeCertificate(path: string): Promise<boolean> {
  if (/\.(pem|der|crt|cer|p7b)$/i.test(path)) return true;
  return (
    (await firstBytesOf(path))?.toString('latin1').startsWith('-----BEGIN CERTIFICATE') === true
  );
}

/** The arguments that are recipients beyond doubt, because each directly follows a --to. */
function valuesRightAfterTo(args: string[]): string[] {
  return args.flatMap((arg, i) =>
    args[i - 1] === '--to' ? arg : (/^--to=(.*)/s.exec(arg)?.[1] ?? []),
  );
}

/**
 * --to takes every argument after it, so in `seal --to a.pem FILE` it takes the file too. This gives
 * the files back. A recipient is the value right after --to, or what follows one and looks like a
 * certificate. That guess decides who can read the result, so it comes with a warning.
 */
export async function splitRecipients(
  values: string[],
  args: string[],
): Promise<{ to: string[]; files: string[] }> {
  const named = valuesRightAfterTo(args);
  const to: string[] = [];
  const files: string[] = [];
  let followsRecipient = false;
  for (const [i, value] of values.entries()) {
    const isNamed = value === named[0];
    const mayBeRecipient: boolean = followsRecipient && i < values.length - 1;
    followsRecipient = isNamed || (mayBeRecipient && (await looksLikeCertificate(value)));
    (followsRecipient ? to : files).push(value);
    if (isNamed) named.shift();
    else if (followsRecipient)
      warn(`${value} is taken for a recipient; to leave no doubt, put -- before the files`);
  }
  const [only = '', another] = files;
  if (another === undefined && (await looksLikeCertificate(only)))
    warn(`${only} is taken for the file to seal; to leave no doubt, put -- before the files`);
  return { to, files };
}

type Flags = OutputFlags & ReportFlags;

export interface SealFlags extends Flags {
  to: string[];
}

export interface UnsealFlags extends Flags, KeyFlags {
  allowUnauthenticated?: boolean;
}

const standardOutput: OpenOutput = () => ready((bytes) => waitFor(() => writeOutput(bytes)));

function batchOf(files: string[], flags: Flags): Batch {
  checkOutputIsFolder(files, flags);
  return new Batch(files, { json: flags.json, quiet: flags.quiet, alwaysPrints: false });
}

/** Converts one input, to standard output or to a file. `rename` gives that file's default name. */
async function convertOne(
  item: BatchItem,
  batch: Batch,
  flags: Flags,
  rename: (name: string) => string,
  convert: Conversion,
): Promise<void> {
  const to = destinationOf(item.file, flags);
  if (to === STDIO) {
    return runAsync(
      FileReader.use(function* (reader) {
        yield* convert(yield* reader.open(item.path, item.label), standardOutput);
      }),
    );
  }
  const path = to(() => rename(basename(item.file)));
  await runAsync(
    convertFile(
      item,
      path,
      { overwrite: flags.force ?? false, keep: batch.protectedFiles },
      convert,
    ),
  );
  await batch.protect(path, EARLIER_OUTPUT);
  item.json = { path };
  item.text = printable(`${item.label} → ${path}`);
}

/**
 * Explains the error of `seal --to a.pem ONE -f TWO`, in which --to has taken ONE. Such a file is not
 * sealed instead, because it may be a damaged certificate, whose holder would then be left out.
 */
async function explainBadRecipient(error: unknown, to: string[], args: string[]): Promise<void> {
  if (!(error instanceof SigningError) || !['malformed', 'too-large'].includes(error.reason))
    return;
  const file = to.find((each) => error.message.startsWith(`${labelOf(each)}: `));
  if (!file || valuesRightAfterTo(args).includes(file) || (await looksLikeCertificate(file)))
    return;
  error.message += '; --to took it for a recipient, so to seal it, put -- before the files';
}

/** Runs `ngte seal`. `args` is its command line, before parsing. */
export async function sealFiles(files: string[], flags: SealFlags, args: string[]): Promise<void> {
  const batch = batchOf(files, flags);
  let convert: Conversion;
  try {
    const certificateFiles = await readOptionFiles(flags.to, 'a certificate', batch);
    convert = sealerFor(readRecipients(certificateFiles, warn));
  } catch (error) {
    await explainBadRecipient(error, flags.to, args);
    throw error;
  }
  await batch.run((item) => {
    refuseTerminalOutput(destinationOf(item.file, flags), 'an envelope', flags);
    return convertOne(item, batch, flags, sealedName, convert);
  });
}

/** The library's message cannot name a flag of the command. */
function rethrowWithHint(error: unknown): never {
  if (error instanceof SigningError && error.reason === 'unauthenticated')
    error.message += '; to open it anyway, use --allow-unauthenticated';
  throw error;
}

/** Runs `ngte unseal`. The key is opened once, so its passphrase is asked for once. */
export function unsealFiles(files: string[], flags: UnsealFlags): Promise<void> {
  const batch = batchOf(files, flags);
  const settings = { allowUnauthenticated: flags.allowUnauthenticated ?? false, signal: undefined };
  return withKeys(keyFrom(flags, batch), (key) => {
    const convert: Conversion = (source, output) => unsealTo(source, key, settings, output);
    return batch.run((item) =>
      convertOne(item, batch, flags, unsealedName, convert).catch(rethrowWithHint),
    );
  });
}
