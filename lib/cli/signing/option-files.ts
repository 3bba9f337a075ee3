// Reads the keys, certificates, CRLs and signatures that options name into memory.

import type { LabelledBytes } from '../../signing/der-and-pem';
import { SigningError } from '../../signing/errors';
import type { Batch } from '../batch';
import { chunksOf, labelOf } from '../inputs';

/** A large CA's CRL can have tens of megabytes. */
const MAX_MIB = 128;

/**
 * Reads a file that an option names, and keeps every output from replacing it. `what` is what
 * messages call it, such as `the key`.
 */
export async function readOptionFile(
  file: string,
  what: string,
  batch: Batch,
  maxMib = MAX_MIB,
): Promise<LabelledBytes> {
  await batch.protectOptionFile(file, what);
  const label = labelOf(file);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunksOf(file)) {
    size += chunk.length;
    if (size > maxMib * 2 ** 20)
      throw new SigningError('too-large', label, `it is over ${maxMib} MiB, too large for ${what}`);
    chunks.push(Buffer.from(chunk));
  }
  return { label, bytes: Buffer.concat(chunks) };
}

export async function readOptionFiles(
  files: string[],
  what: string,
  batch: Batch,
): Promise<LabelledBytes[]> {
  const inputs: LabelledBytes[] = [];
  for (const file of files) inputs.push(await readOptionFile(file, what, batch));
  return inputs;
}
