// What the commands of `ngte` that read containers do with each.

import { safeFileName } from '../files/names';
import { printable } from '../printable';
import { runAsync, waitFor } from '../engine/task';
import { Batch, EARLIER_OUTPUT, type ReportFlags } from './batch';
import { type ContainerFlags, eachContainer } from './containers';
import { describe } from './describe';
import { destination } from './destination';
import { formatSize } from './progress';
import { showSigners } from './signing/hooks';
import { isBrokenPipe, STDIO, writeOutput } from './stdio';

type Flags = ContainerFlags & ReportFlags;

export function decodeFiles(files: string[], flags: Flags): Promise<void> {
  const { force: overwrite = false, json, quiet } = flags;
  const batch = new Batch(files, { json, quiet, alwaysPrints: false });
  let hasReaderLeft = false;
  return eachContainer(batch, flags, async (container, turn) => {
    const { file, label } = turn;
    const to = destination(file, flags);
    if (to === STDIO) {
      try {
        await runAsync(container.verify((bytes) => waitFor(() => writeOutput(bytes))));
      } catch (error) {
        // A reader may stop within a file, as `head` does. A file that it never saw is not done.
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

export function verifyFiles(files: string[], flags: Flags): Promise<void> {
  const batch = new Batch(files, { json: flags.json, quiet: flags.quiet, alwaysPrints: true });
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

export function inspectFiles(files: string[], flags: Flags): Promise<void> {
  const batch = new Batch(files, { json: flags.json, quiet: flags.quiet, alwaysPrints: true });
  return eachContainer(batch, flags, async (container, turn) => {
    // If the body then fails, this is what gets printed.
    Object.assign(turn, describe(turn.label, await runAsync(container.header())));
    const outcome = await runAsync(container.verify());
    Object.assign(turn, describe(turn.label, outcome.header, outcome));
    await showSigners(turn, outcome);
  });
}
