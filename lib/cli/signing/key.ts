// Opens the key that --key names, and gets its passphrase or PIN from the user.

import { isatty } from 'node:tty';
import { SigningError } from '../../signing/errors';
import type { AskSecret, PrivateKey } from '../../signing/keys/key';
import { openKeyFile } from '../../signing/keys/key-file';
import type { KeyRing } from '../../signing/keys/key-ring';
import { isTokenUri, loadTokenSupport } from '../../signing/keys/open';
import type { Batch } from '../batch';
import { STDERR } from '../descriptors';
import { labelOf } from '../inputs';
import { secretFrom } from '../passwords';
import { readOptionFile } from './option-files';

export interface KeyFlags {
  key: string;
  passphraseFile?: string;
}

const VARIABLE = 'NGTE_PASSPHRASE';

/** Gets a passphrase or PIN when the key needs one: from the file, the variable or the terminal. */
function passphraseAsker(label: string, file: string | undefined, batch: Batch): AskSecret {
  return async (what) => {
    const given = await secretFrom({ what, file, variable: VARIABLE }, batch);
    if (given) return given;
    if (isatty(STDERR)) return secretFrom({ what: `${what} for ${label}`, ask: true }, batch);
    const problem = `it needs a ${what}; give one with --passphrase-file or ${VARIABLE}`;
    throw new SigningError('wrong-passphrase', label, problem);
  };
}

/**
 * Opens the file or token that --key names. It also keeps every output of `batch` from replacing the
 * key, or the file that holds its passphrase or PIN.
 */
export async function keyFrom(
  { key, passphraseFile }: KeyFlags,
  batch: Batch,
): Promise<KeyRing<PrivateKey>> {
  if (passphraseFile !== undefined) await batch.protect(passphraseFile, 'the passphrase file');
  if (isTokenUri(key)) {
    const { openTokenKey, parseTokenUri } = loadTokenSupport();
    const uri = parseTokenUri(key);
    if (uri.pinFile) await batch.protect(uri.pinFile, 'the PIN file');
    return openTokenKey(uri, passphraseAsker(uri.label, passphraseFile, batch));
  }
  // Taken for a path, either of these would be printed, secret and all, as a file that is missing.
  if (key.includes('-----BEGIN'))
    throw new RangeError('--key takes a path, or - for standard input, and not the key itself');
  if (/pin-value=/i.test(key))
    throw new RangeError('--key looks like a token\'s URI, but does not start with "pkcs11:"');
  const file = await readOptionFile(key, 'the key', batch);
  return openKeyFile(file, passphraseAsker(labelOf(key), passphraseFile, batch));
}
