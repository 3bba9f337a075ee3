// `ngte sign` and `ngte request`.

import { basename } from 'node:path';
import { runAsync } from '../../engine/task';
import { printable } from '../../printable';
import { flawOf, subjectOf } from '../../signing/certificates';
import { using } from '../../signing/keys/open';
import { toFile, writingAll } from '../../signing/output-file';
import { parseSubject, requestFor } from '../../signing/request';
import { Signatory } from '../../signing/sign';
import { ContainerSigner } from '../../signing/sign-file';
import { signaturePath } from '../../signing/signature-file';
import { Batch, EARLIER_OUTPUT, type ReportFlags } from '../batch';
import { type ContainerFlags, eachContainer } from '../containers';
import { checkRoomForAll, destination, keepFromTerminal, type OutputFlags } from '../destination';
import { warn } from '../failure';
import { copyToOutput, STDIO, writeOutput } from '../stdio';
import { type KeyFlags, keyFrom } from './key';
import { readInput, readInputs } from './read-input';

export interface SignFlags extends ContainerFlags, KeyFlags, ReportFlags {
  cert?: string;
  chain?: string[];
  updateVersion?: number;
  append?: boolean;
}

export interface RequestFlags extends KeyFlags, OutputFlags {
  subject: string;
}

function signEach(batch: Batch, flags: SignFlags, signatory: Signatory): Promise<void> {
  const { force: overwrite = false, append = false } = flags;
  const subject = subjectOf(signatory.certificate);
  const flaw = flawOf(signatory.certificate);
  if (flaw) warn(`the certificate "${subject}" ${flaw}, so the signature will be refused`);

  const gatekeeper = new ContainerSigner(signatory);
  return eachContainer(batch, { ...flags, gatekeeper }, async (container, turn) => {
    const to = destination(turn.file, flags);
    keepFromTerminal(to, 'a signature', flags);
    if (to === STDIO && append) throw new RangeError('--append needs a file; give -o FILE');
    const spooled = to === STDIO ? await turn.spool.path('signature') : '';
    const pathFor = (first = turn.file): string =>
      to === STDIO ? spooled : to(() => signaturePath(basename(first)));
    const policy = { overwrite, keep: batch.keep };
    const path = await runAsync(gatekeeper.sign(container, { pathFor, append, policy }));
    if (to === STDIO) return copyToOutput(path);
    await batch.protect(path, EARLIER_OUTPUT);
    turn.json = { path, subject };
    turn.text = printable(`${turn.label} → ${path} (signed by ${subject})`);
  });
}

export async function signFiles(files: string[], flags: SignFlags): Promise<void> {
  const { cert, chain = [], updateVersion: version, json, quiet } = flags;
  const batch = new Batch(files, { json, quiet, alwaysPrints: false });
  checkRoomForAll(files, flags);
  const settings = {
    cert: cert === undefined ? undefined : await readInput(cert, 'the certificate', batch),
    chain: await readInputs(chain, 'the chain', batch),
    version,
    digest: undefined,
  };
  await using(keyFrom(flags, batch), (key) => signEach(batch, flags, new Signatory(key, settings)));
}

export async function writeRequest(flags: RequestFlags): Promise<void> {
  const subject = parseSubject(flags.subject);
  const batch = new Batch([], { alwaysPrints: false });
  const pem = await using(keyFrom(flags, batch), (key) => requestFor(key, subject));
  const to = destination(STDIO, flags);
  if (to === STDIO) return writeOutput(pem);
  const policy = { overwrite: flags.force ?? false, keep: batch.keep };
  const path = to(() => 'request.csr');
  await runAsync(toFile(path, policy, undefined, writingAll(Buffer.from(pem))));
}
