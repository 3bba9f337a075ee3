// `ngte decode` and `ngte verify`. Both get each container from `forEachContainer`, already set up
// with its password and with --trust, so a signature is checked as a part of decoding.

import { runAsync, waitFor } from '../../engine/task';
import { safeFileName } from '../../files/paths';
import { printable } from '../../printable';
import { Batch, EARLIER_OUTPUT, type ReportFlags } from '../batch';
import { type ContainerFlags, forEachContainer, withoutSignatures } from '../containers';
import { STDIO } from '../inputs';
import { destinationOf, isBrokenPipe, writeOutput } from '../outputs';
import { formatSize } from '../values';

type Flags = ContainerFlags & ReportFlags;

/** Runs `ngte decode`, which restores the original file of each container. */
export async function decodeFiles(files: string[], flags: Flags): Promise<void> {
  const { force: overwrite = false, json, quiet } = flags;
  const inputs = await withoutSignatures(files, flags.signature);
  const batch = new Batch(inputs, { json, quiet, alwaysPrints: false });
  // This covers the signatures too, which the batch does not know of.
  for (const file of files) await batch.protect(file, 'another input');
  let hasPipeBroken = false;
  return forEachContainer(batch, flags, async (container, item) => {
    const { file, label } = item;
    const to = destinationOf(file, flags);
    if (to === STDIO) {
      try {
        await runAsync(container.verify((bytes) => waitFor(() => writeOutput(bytes))));
      } catch (error) {
        // The program that reads our output may stop early, as `head` does, and that is no failure.
        // It is one for each later file, of which nothing at all arrives.
        if (hasPipeBroken || !isBrokenPipe(error)) throw error;
        hasPipeBroken = true;
      }
      return;
    }
    const pathFor = (storedName: string): string => to(() => safeFileName(storedName, label));
    const { info, path } = await runAsync(
      container.restore(pathFor, { overwrite, keep: batch.protectedFiles }),
    );
    await batch.protect(path, EARLIER_OUTPUT);
    item.json = { ...info, path };
    item.text = printable(`${label} → ${path} (${formatSize(info.size)})`);
  });
}

/** Runs `ngte verify`, which decodes each container and keeps nothing. */
export async function verifyFiles(files: string[], flags: Flags): Promise<void> {
  const inputs = await withoutSignatures(files, flags.signature);
  const batch = new Batch(inputs, { json: flags.json, quiet: flags.quiet, alwaysPrints: true });
  return forEachContainer(batch, flags, async (container, item) => {
    const { info } = await runAsync(container.verify());
    const signers = info.signers?.map(({ subject }) => subject).join('; ');
    item.json = info;
    item.text = printable(
      `${item.label}: OK (${info.name}, ${formatSize(info.size)})` +
        (signers ? `, signed by ${signers}` : ''),
    );
  });
}
