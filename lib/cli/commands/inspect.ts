// `ngte inspect`, which describes a container's header and dialect. Signatures and envelopes are
// left to signing/inspect.ts, which is loaded only when there is one.

import { runAsync } from '../../engine/task';
import type { FcrError } from '../../errors';
import { identityAt } from '../../files/io';
import { NAVIGATE_UPDATE } from '../../format/constants';
import { AXIS_NAMES, type Dialect } from '../../format/dialect';
import type { Header } from '../../format/header';
import { printable } from '../../printable';
import type { Outcome } from '../../read/check-result';
import { Batch, type BatchItem, type ReportFlags } from '../batch';
import { type ContainerFlags, forEachContainer } from '../containers';
import { looksLikeCms } from '../inputs';
import { toErrorReport, warn } from '../messages';
import { rowsOf } from '../outputs';

const MODE_NAMES = ['plain', 'encrypted', 'compressed, then encrypted', 'compressed'];

/** What is printed of a container. Without an `outcome`, only the header is known. */
function describeContainer(
  label: string,
  header: Header,
  outcome?: Outcome,
): { json: object; text: string } {
  const { createdAt, fileType, mode } = header;
  const size = outcome?.info.size;
  const dialect: Partial<Dialect> = outcome?.info.dialect ?? header.dialect;
  const undetermined = outcome?.undetermined() ?? AXIS_NAMES.filter((axis) => !(axis in dialect));

  const facts = {
    name: header.name,
    size: size === undefined ? 'unknown' : `${size} bytes`,
    'file type': fileType === NAVIGATE_UPDATE ? `${fileType} (NaviGate update)` : fileType,
    created: Number.isNaN(createdAt.getTime())
      ? `not a date (${header.oleDate})`
      : createdAt.toISOString(),
    mode: `${mode} (${MODE_NAMES[mode] ?? ''})`,
    part: `${header.part} of ${header.totalParts}`,
    'data size': `${header.dataSize} bytes`,
    'CRC-32': `${header.crc32.toString(16).padStart(8, '0')} (${outcome ? 'verified' : 'not verified'})`,
  };
  const axes = AXIS_NAMES.flatMap((axis) => {
    const note =
      outcome && undetermined.includes(axis) ? ' (assumed: this file cannot reveal it)' : '';
    return rowsOf('    ', { [axis]: `${dialect[axis] ?? 'unknown'}${note}` });
  });
  return {
    json: { ...header, size, dialect, undetermined },
    text: [printable(label), ...rowsOf('  ', facts), '  dialect', ...axes].join('\n'),
  };
}

/** Loads the signing code, which is needed only once a signature or an envelope is found. */
function loadCmsDescriptions(): typeof import('../signing/inspect') {
  return require('../signing/inspect') as ReturnType<typeof loadCmsDescriptions>;
}

/** Lets `ngte inspect` describe a signature or an envelope. For any other file it throws `error`. */
async function inspectOtherFile(item: BatchItem, error: FcrError): Promise<void> {
  if (!(await looksLikeCms(item.path))) throw error;
  await loadCmsDescriptions().describeCms(item);
}

/** Adds a container's signers to its description. A bad signature gives only a warning. */
async function showSigners(item: BatchItem, { parts }: Outcome): Promise<void> {
  const first = parts[0]?.source.path;
  if (first === undefined || !(await runAsync(identityAt(`${first}.p7s`)))) return;
  try {
    await loadCmsDescriptions().describeSigners(item, first);
  } catch (error) {
    warn(toErrorReport(error).message);
  }
}

/** Runs `ngte inspect`, which describes each container, signature or envelope. */
export function inspectFiles(files: string[], flags: ContainerFlags & ReportFlags): Promise<void> {
  const batch = new Batch(files, { json: flags.json, quiet: flags.quiet, alwaysPrints: true });
  return forEachContainer(
    batch,
    flags,
    async (container, item) => {
      // If the body then fails, this is what gets printed.
      Object.assign(item, describeContainer(item.label, await runAsync(container.header())));
      const outcome = await runAsync(container.verify());
      Object.assign(item, describeContainer(item.label, outcome.header, outcome));
      await showSigners(item, outcome);
    },
    { onOtherFile: inspectOtherFile },
  );
}
