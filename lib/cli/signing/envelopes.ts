// The commands `ngte seal` and `ngte unseal`, which turn each input file into one output.

import { basename } from 'node:path';
import { ready, runAsync, waitFor } from '../../engine/task';
import { FileReader } from '../../files/file-source';
import { printable } from '../../printable';
import type { Output } from '../../signing/chunks';
import {
  type Conversion,
  convertFile,
  sealedName,
  sealing,
  unsealedName,
} from '../../signing/envelope/files';
import { readRecipients } from '../../signing/envelope/seal';
import { unsealTo } from '../../signing/envelope/unseal';
import { SigningError } from '../../signing/errors';
import { using } from '../../signing/keys/open';
import { Batch, EARLIER_OUTPUT, type ReportFlags, type Turn } from '../batch';
import { checkRoomForAll, destination, keepFromTerminal, type OutputFlags } from '../destination';
import { warn } from '../failure';
import { STDIO, writeOutput } from '../stdio';
import { type KeyFlags, keyFrom } from './key';
import { readInputs } from './read-input';

type Flags = OutputFlags & ReportFlags;

export interface SealFlags extends Flags {
  to: string[];
}

export interface UnsealFlags extends Flags, KeyFlags {
  allowUnauthenticated?: boolean;
}

const standardOutput: Output = () => ready((bytes) => waitFor(() => writeOutput(bytes)));

function batchOf(files: string[], flags: Flags): Batch {
  checkRoomForAll(files, flags);
  return new Batch(files, { json: flags.json, quiet: flags.quiet, alwaysPrints: false });
}

/** Converts one input, to standard output or to a file. `rename` gives that file's default name. */
async function convertOne(
  turn: Turn,
  batch: Batch,
  flags: Flags,
  rename: (name: string) => string,
  convert: Conversion,
): Promise<void> {
  const to = destination(turn.file, flags);
  if (to === STDIO) {
    return runAsync(
      FileReader.use(function* (reader) {
        yield* convert(yield* reader.open(turn.path, turn.label), standardOutput);
      }),
    );
  }
  const path = to(() => rename(basename(turn.file)));
  await runAsync(
    convertFile(turn, path, { overwrite: flags.force ?? false, keep: batch.keep }, convert),
  );
  await batch.protect(path, EARLIER_OUTPUT);
  turn.json = { path };
  turn.text = printable(`${turn.label} → ${path}`);
}

/** Runs `ngte seal`. */
export async function sealFiles(files: string[], flags: SealFlags): Promise<void> {
  const batch = batchOf(files, flags);
  const certificateFiles = await readInputs(flags.to, 'a certificate', batch);
  const convert = sealing(readRecipients(certificateFiles, warn));
  await batch.run((turn) => {
    keepFromTerminal(destination(turn.file, flags), 'an envelope', flags);
    return convertOne(turn, batch, flags, sealedName, convert);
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
  return using(keyFrom(flags, batch), (key) => {
    const convert: Conversion = (source, output) => unsealTo(source, key, settings, output);
    return batch.run((turn) =>
      convertOne(turn, batch, flags, unsealedName, convert).catch(rethrowWithHint),
    );
  });
}
