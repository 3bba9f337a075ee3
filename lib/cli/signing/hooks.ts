// Where signatures meet the commands that read containers. Every such command loads this module, so
// it loads the signing code only once there is a signature or an envelope to deal with.

import { resolve } from 'node:path';
import { runAsync } from '../../engine/task';
import { FcrError } from '../../errors';
import { FileReader } from '../../files/file-source';
import { identityAt } from '../../files/io';
import { signatureOf } from '../../format/header';
import type { Outcome } from '../../read/check-result';
import type { Trust, TrustedOptions } from '../../read/trust';
import type { Batch, Turn } from '../batch';
import { failureOf, warn } from '../failure';
import { load } from './load';
import type { TrustFlags as GivenFlags } from './trust';

export interface TrustFlags extends GivenFlags {
  /** Set by `ngte sign`, which hashes each container where other commands check its signature. */
  signer?: Trust;
}

const NEED_TRUST = {
  crl: '--crl',
  signature: '--signature',
  at: '--at',
  minVersion: '--min-version',
  minSigners: '--min-signers',
};

const SNIFFED_BYTES = 4096;

// How CMS starts in DER or BER: a SEQUENCE, and the OID of its content type.
const DER_START = /^30(?:[0-7].|8[0-8](?:..){0,8})06(?:092a864886f70d0107|0b2a864886f70d01091001)/;
const CMS_TEXT = /-----BEGIN (CMS|PKCS7)-|^content-type:\s*application\/(x-)?pkcs7-mime/im;
const CERTIFICATE_OR_CRL = /\.(pem|der|crt|cer|crl)$/i;

/** The options that make decoding check signatures, as the flags ask. Called once for a command. */
export async function trustFrom(flags: TrustFlags, batch: Batch): Promise<TrustedOptions> {
  if (flags.signer) return { trust: flags.signer };
  if (flags.trust) return { trust: await load.trust().prepareTrust(flags, batch) };
  for (const [name, flag] of Object.entries(NEED_TRUST))
    if (name in flags) throw new RangeError(`${flag} needs --trust, or nothing would be checked`);
  return {};
}

/** A regular file's first bytes. It gives nothing for a file that cannot be read, or for a pipe. */
export async function startOf(path: string): Promise<Buffer | undefined> {
  try {
    return await runAsync(
      FileReader.use(function* (reader) {
        const file = yield* reader.open(path);
        return Buffer.from(yield* file.read(0, Math.min(file.size, SNIFFED_BYTES)));
      }),
    );
  } catch (error) {
    if (error instanceof FcrError) return undefined;
    throw error;
  }
}

/**
 * Leaves out the signatures of the other files named, which a wildcard brings along. `given` is the
 * value of --signature. A container stays in, whatever its name.
 */
export async function withoutSignatures(files: string[], given?: string): Promise<string[]> {
  if (files.length < 2) return files;
  const signatures = new Set(files.map((file) => resolve(`${file}.p7s`)));
  if (given !== undefined) signatures.add(resolve(given));
  const kept: string[] = [];
  for (const file of files) {
    const start = signatures.has(resolve(file)) ? await startOf(file) : undefined;
    if (!start || signatureOf(start)) kept.push(file);
  }
  return kept.length > 0 ? kept : files;
}

async function looksLikeCms(path: string): Promise<boolean> {
  const start = await startOf(path);
  if (!start) return false;
  // Dropping the zeros reads UTF-16 text too.
  const text = start.toString('latin1').replaceAll('\0', '');
  return DER_START.test(start.toString('hex', 0, 32)) || CMS_TEXT.test(text);
}

/** Throws `error`, which says that a file is no container, with advice if it is of a known kind. */
export async function explainOtherFile({ path, file }: Turn, error: FcrError): Promise<never> {
  if (await looksLikeCms(path))
    error.message += '; it is a signature or an envelope, which "ngte inspect" describes';
  else if (CERTIFICATE_OR_CRL.test(file))
    error.message += '; --trust, --crl and --chain take one value each, so repeat the option';
  throw error;
}

/** Lets `ngte inspect` describe a signature or an envelope. For any other file it throws `error`. */
export async function inspectOtherFile(turn: Turn, error: FcrError): Promise<void> {
  if (!(await looksLikeCms(turn.path))) throw error;
  await load.inspect().describeCms(turn);
}

/** Adds a container's signers to its description. A bad signature gives only a warning. */
export async function showSigners(turn: Turn, { parts }: Outcome): Promise<void> {
  const first = parts[0]?.source.path;
  if (first === undefined || !(await runAsync(identityAt(`${first}.p7s`)))) return;
  try {
    await load.inspect().describeSigners(turn, first);
  } catch (error) {
    warn(failureOf(error).message);
  }
}
