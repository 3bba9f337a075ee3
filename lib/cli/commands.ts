// `ngte decode`, `ngte verify` and `ngte inspect`.

import { safeFileName } from '../files/paths';
import { printable } from '../printable';
import { runAsync, waitFor } from '../engine/task';
import { Batch, EARLIER_OUTPUT, type ReportFlags } from './batch';
import { type ContainerFlags, eachContainer } from './containers';
import { describe } from './describe';
import { destination } from './destination';
import { formatSize } from './progress';
import { inspectOtherFile, showSigners, withoutSignatures } from './signing/hooks';
import { isBrokenPipe, STDIO, writeOutput } from './stdio';

type Flags = ContainerFlags & ReportFlags;

/** Restores the original file of each container. */
export async function decodeFiles(files: string[], flags: Flags): Promise<void> {
  const { force: overwrite = false, json, quiet } = flags;
  const inputs = await withoutSignatures(files, flags.signature);
  const batch = new Batch(inputs, { json, quiet, alwaysPrints: false });
  for (const file of files) await batch.protect(file, 'another input');
  let hasReaderLeft = false;
  return eachContainer(batch, flags, async (container, turn) => {
    const { file, label } = turn;
    const to = destination(file, flags);
    if (to === STDIO) {
      try {
        await runAsync(container.verify((bytes) => waitFor(() => writeOutput(bytes))));
      } catch (error) {
        // The reader may stop within a file, as `head` does. But any later file is then lost whole,
        // which is a failure.
        if (hasReaderLeft || !isBrokenPipe(error)) throw error;
        hasReaderLeft = true;
      }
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

/** Decodes each container, and keeps nothing. */
export async function verifyFiles(files: string[], flags: Flags): Promise<void> {
  const inputs = await withoutSignatures(files, flags.signature);
  const batch = new Batch(inputs, { json: flags.json, quiet: flags.quiet, alwaysPrints: true });
  return eachContainer(batch, flags, async (container, turn) => {
    const { info } = await runAsync(container.verify());
    const signers = info.signers?.map(({ subject }) => subject).join('; ');
    turn.json = info;
    turn.text = printable(
      `${turn.label}: OK (${info.name}, ${formatSize(info.size)})` +
        (signers ? `, signed by ${signers}` : ''),
    );
  });
}

/** Describes each container, signature or envelope. */
export function inspectFiles(files: string[], flags: Flags): Promise<void> {
  const batch = new Batch(files, { json: flags.json, quiet: flags.quiet, alwaysPrints: true });
  return eachContainer(
    batch,
    flags,
    async (container, turn) => {
      // If the body then fails, this is what gets printed.
      Object.assign(turn, describe(turn.label, await runAsync(container.header())));
      const outcome = await runAsync(container.verify());
      Object.assign(turn, describe(turn.label, outcome.header, outcome));
      await showSigners(turn, outcome);
    },
    inspectOtherFile,
  );
}
