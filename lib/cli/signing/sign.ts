// `ngte sign`, which writes a signature for each container, and `ngte request`, which writes a
// request for the signer's certificate.

import { basename } from 'node:path';
import { runAsync } from '../../engine/task';
import { printable } from '../../printable';
import { subjectOf } from '../../signing/certificates';
import type { LabelledBytes } from '../../signing/der-and-pem';
import { isTokenUri, loadTokenSupport, withKeys } from '../../signing/keys/open';
import { makeRequest, parseSubject } from '../../signing/sign/request';
import { ContainerSigner } from '../../signing/sign/sign';
import { SignatureMaker } from '../../signing/sign/signature-maker';
import { signaturePath } from '../../signing/verify/signature';
import { writerOf, writeToFile } from '../../signing/write-output';
import { Batch, EARLIER_OUTPUT, type ReportFlags } from '../batch';
import { type ContainerFlags, forEachContainer, withoutSignatures } from '../containers';
import { STDIO } from '../inputs';
import { warn } from '../messages';
import {
  checkOutputIsFolder,
  copyToOutput,
  destinationOf,
  type OutputFlags,
  refuseTerminalOutput,
  writeOutput,
} from '../outputs';
import { type KeyFlags, keyFrom } from './key';
import { readOptionFile, readOptionFiles } from './option-files';
import { readTrustFiles } from './trust';

export interface SignFlags extends ContainerFlags, KeyFlags, ReportFlags {
  cert?: string;
  chain?: string[];
  updateVersion?: number;
  append?: boolean;
}

export interface RequestFlags extends KeyFlags, OutputFlags {
  subject: string;
}

function signEach(batch: Batch, flags: SignFlags, maker: SignatureMaker): Promise<void> {
  const { force: overwrite = false, append = false } = flags;
  const signer = new ContainerSigner(maker);
  return forEachContainer(
    batch,
    flags,
    async (container, item) => {
      const to = destinationOf(item.file, flags);
      refuseTerminalOutput(to, 'a signature', flags);
      const temporaryPath = to === STDIO ? await item.temporary.path('signature') : '';
      if (to === STDIO && append && item.path !== item.file)
        throw new RangeError('--append needs a file; give -o FILE');
      const pathFor = (first = item.file): string =>
        to === STDIO ? temporaryPath : to(() => signaturePath(basename(first)));
      const policy = { overwrite, keep: batch.protectedFiles };
      const { path, certificate } = await runAsync(
        signer.sign(container, { pathFor, append, policy }),
      );
      if (to === STDIO) return copyToOutput(path);
      await batch.protect(path, EARLIER_OUTPUT);
      const subject = subjectOf(certificate);
      item.json = { path, subject };
      item.text = printable(`${item.label} → ${path} (signed by ${subject})`);
    },
    { signingGate: signer },
  );
}

/**
 * Reads --cert. If it is a `pkcs11:` URI, there is nothing to read, because a token's key comes
 * with its certificate. The URI must then select the same token and object as --key.
 */
async function readCertificate(
  { cert, key }: SignFlags,
  batch: Batch,
): Promise<LabelledBytes | undefined> {
  if (cert === undefined) return undefined;
  if (!isTokenUri(cert)) return readOptionFile(cert, 'the certificate', batch);
  const { parseTokenUri } = loadTokenSupport();
  const selectors = (uri: string): string[] =>
    [...parseTokenUri(uri).attributes]
      .filter(([name]) => !/^(type$|pin-|module-)/.test(name))
      .map(([name, value]) => `${name}=${value.toString('hex')}`);
  if (isTokenUri(key) && selectors(cert).every((each) => selectors(key).includes(each)))
    return undefined;
  throw new RangeError(
    '--cert takes a pkcs11: URI only if it names the same object as --key; export the certificate to a file',
  );
}

/** Runs `ngte sign`. */
export async function signFiles(files: string[], flags: SignFlags): Promise<void> {
  const { chain = [], updateVersion: version, json, quiet } = flags;
  const batch = new Batch(await withoutSignatures(files), { json, quiet, alwaysPrints: false });
  checkOutputIsFolder(batch.files, flags);
  const settings = {
    cert: await readCertificate(flags, batch),
    chain: await readOptionFiles(chain, 'the chain', batch),
    ...(await readTrustFiles(flags, batch)),
    version,
    digest: undefined,
    onWarning: warn,
  };
  await withKeys(keyFrom(flags, batch), (key) =>
    signEach(batch, flags, new SignatureMaker(key, settings)),
  );
}

/** Runs `ngte request`, which writes a PKCS#10 request for the key, in PEM. */
export async function writeRequest(flags: RequestFlags): Promise<void> {
  const subject = parseSubject(flags.subject);
  const batch = new Batch([], { alwaysPrints: false });
  const pem = await withKeys(keyFrom(flags, batch), (key) => makeRequest(key, subject));
  const to = destinationOf(STDIO, flags);
  if (to === STDIO) return writeOutput(pem);
  const policy = { overwrite: flags.force ?? false, keep: batch.protectedFiles };
  const path = to(() => 'request.csr');
  await runAsync(writeToFile(path, policy, undefined, writerOf(Buffer.from(pem))));
}
