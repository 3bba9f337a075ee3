// Turns --trust and the options that go with it into the library's `trust` option. --trust and --crl
// may name files or folders. `prepareTrust`, at the end, is the way in.

import { runAsync } from '../../engine/task';
import { fromBytes } from '../../files/byte-text';
import { BIGINT_STATS, ifPossible, io, withFileErrors } from '../../files/io';
import { inFolder } from '../../files/paths';
import { signatureOf } from '../../format/header';
import type { Trust } from '../../read/trust';
import { readBundle } from '../../signing/certificates';
import { asciiOf, type LabelledBytes, startsLikeDer } from '../../signing/der-and-pem';
import { SigningError } from '../../signing/errors';
import { readSignerInfos, signaturePath } from '../../signing/verify/signature';
import { PreparedTrust } from '../../signing/verify/trust';
import type { Batch } from '../batch';
import { STDIO } from '../inputs';
import { warn } from '../messages';
import { readOptionFile, readOptionFiles } from './option-files';

/** The options that `trustOptions` in ../options.ts declares. */
export interface TrustFlags {
  trust?: string[];
  crl?: string[];
  signature?: string;
  at?: Date;
  minVersion?: number;
  minSigners?: number;
}

const SIGNATURE = 'a signature';

/** The usual names of certificates and CRLs, with those that `openssl rehash` gives. */
const USUAL_NAME = /\.(pem|der|crt|cer|p7b|crl|r?\d+)$/i;
const CRL_NAME = /\.(crl|r\d+)$/i;
/** Either line is enough, since the other may be damaged. */
const USUAL_PEM = /-----(BEGIN|END) ((X509 )?CRL|(X509 |TRUSTED )?CERTIFICATE|PKCS ?#?7.*|CMS)-/;

/**
 * The files in a folder, sorted by name, or nothing if `path` is no folder. Hidden names are left
 * out in silence, because a Kubernetes volume holds each file a second time under those.
 */
async function filesIn(path: string): Promise<string[] | undefined> {
  const statOf = (file: string) => runAsync(ifPossible(io('stat', file, BIGINT_STATS)));
  if (path === STDIO || !(await statOf(path))?.isDirectory()) return undefined;
  const names = await runAsync(withFileErrors(path, 'read', io('readdir', path, 'buffer')));
  const files: string[] = [];
  for (const name of names.map(fromBytes).sort()) {
    if (name.startsWith('.')) continue;
    const file = inFolder(path, name);
    // A broken link is kept, so that reading it fails.
    if ((await statOf(file))?.isFile() !== false) files.push(file);
    else warn(`${file}: skipped, as it is not a regular file`);
  }
  return files;
}

/**
 * Whether a file in a folder is a container or a signature. Either can hold certificates, and an
 * update that lies beside the trusted CAs must not vouch for itself.
 */
async function isContainerOrSignature(file: LabelledBytes): Promise<boolean> {
  if (signatureOf(file.bytes) || /\.p7[sm]$/i.test(file.label)) return true;
  try {
    return (await runAsync(readSignerInfos(file))).length > 0;
  } catch (error) {
    if (error instanceof SigningError) return false;
    throw error;
  }
}

/**
 * Whether a file in a folder is plainly something else, such as a README or a key. A damaged CRL
 * must not be taken for that, or the certificates that it revokes would be accepted.
 */
function isUnrelated({ label, bytes }: LabelledBytes): boolean {
  if (startsLikeDer(bytes)) return /\.(key|p12|pfx|csr)$/i.test(label);
  const text = asciiOf(bytes);
  if (USUAL_PEM.test(text) || CRL_NAME.test(label)) return false;
  return text.includes('-----BEGIN ') || !USUAL_NAME.test(label);
}

/** Throws if the file is empty or damaged, as after a failed download. */
function holdsCrls(file: LabelledBytes): boolean {
  return readBundle(file, 'a CRL').crls.length > 0;
}

/**
 * Reads each file, and the files of each folder. `isWanted` picks among the files of a folder, so
 * that one folder can serve both --trust and --crl.
 */
async function readFilesAndFolders(
  paths: string[],
  what: string,
  batch: Batch,
  isWanted: (file: LabelledBytes) => boolean = () => true,
): Promise<LabelledBytes[]> {
  const inputs: LabelledBytes[] = [];
  for (const path of paths) {
    const names = await filesIn(path);
    if (!names) {
      inputs.push(await readOptionFile(path, what, batch));
      continue;
    }
    const countBefore = inputs.length;
    for (const file of await readOptionFiles(names, what, batch)) {
      if (isUnrelated(file) || (await isContainerOrSignature(file)))
        warn(`${file.label}: skipped, as it is not ${what}`);
      else if (isWanted(file)) inputs.push(file);
    }
    if (inputs.length === countBefore)
      throw new SigningError('malformed', path, `expected ${what}, but the folder holds none`);
  }
  return inputs;
}

/** Reads --trust and --crl. Each result is undefined if its option was not given. */
export async function readTrustFiles(
  { trust, crl }: TrustFlags,
  batch: Batch,
): Promise<{ anchors: LabelledBytes[] | undefined; crls: LabelledBytes[] | undefined }> {
  const withoutCrls: LabelledBytes[] = [];
  const isWanted = (file: LabelledBytes): boolean => {
    if (holdsCrls(file)) return true;
    withoutCrls.push(file);
    return false;
  };
  const crls = crl && (await readFilesAndFolders(crl, 'a CRL', batch, isWanted));
  // The verifier enforces any CRLs among these.
  const anchors = trust && (await readFilesAndFolders(trust, 'a trusted certificate', batch));
  for (const { label, bytes } of withoutCrls)
    if (!anchors?.some((anchor) => anchor.bytes.equals(bytes)))
      warn(`${label}: skipped, as it is not a CRL`);
  return { anchors, crls };
}

/**
 * Reads the files that the flags name, once for the whole batch. The result is the same as that of
 * the library's `createTrust`.
 */
export async function prepareTrust(flags: TrustFlags, batch: Batch): Promise<Trust> {
  const { signature, at, minVersion, minSigners } = flags;
  // An early output could otherwise replace the signature of a later container.
  for (const file of batch.files) await batch.protect(signaturePath(file), SIGNATURE);
  const { anchors = [], crls } = await readTrustFiles(flags, batch);
  return new PreparedTrust({
    anchors,
    crls,
    signature:
      signature === undefined ? undefined : await readOptionFile(signature, SIGNATURE, batch, 1),
    onSignatureFile: ({ identity }) => batch.protectedFiles.set(identity, SIGNATURE),
    onWarning: warn,
    at,
    minVersion,
    minSigners,
  });
}
