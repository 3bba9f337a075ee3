// --key, and its passphrase or PIN.

import { isatty } from 'node:tty';
import { SigningError } from '../../signing/errors';
import type { AskSecret, PrivateKey } from '../../signing/keys/key';
import { openKeyFile } from '../../signing/keys/open';
import { openTokenKey } from '../../signing/keys/token-key';
import { isTokenUri, parseTokenUri } from '../../signing/keys/token-uri';
import type { Batch } from '../batch';
import { labelOf } from '../input';
import { secretFrom } from '../secret';
import { readInput } from './read-input';

export interface KeyFlags {
  key: string;
  passphraseFile?: string;
}

const VARIABLE = 'NGTE_PASSPHRASE';
const STDERR = 2;

function askerFor(label: string, file: string | undefined, batch: Batch): AskSecret {
  return async (what) => {
    const given = await secretFrom({ what, file, variable: VARIABLE }, batch);
    if (given) return given;
    if (isatty(STDERR)) return secretFrom({ what: `${what} for ${label}`, ask: true }, batch);
    const problem = `it needs a ${what}; give one with --passphrase-file or ${VARIABLE}`;
    throw new SigningError('wrong-passphrase', label, problem);
  };
}

export async function keyFrom(
  { key, passphraseFile }: KeyFlags,
  batch: Batch,
): Promise<PrivateKey> {
  if (passphraseFile !== undefined) await batch.protect(passphraseFile, 'the passphrase file');
  if (key.includes('-----BEGIN'))
    throw new RangeError('--key takes a path, or - for standard input, and not the key itself');
  const uri = isTokenUri(key) ? parseTokenUri(key) : undefined;
  if (uri?.pinFile) await batch.protect(uri.pinFile, 'the PIN file');
  const ask = askerFor(uri?.label ?? labelOf(key), passphraseFile, batch);
  return uri ? openTokenKey(key, ask) : openKeyFile(await readInput(key, 'the key', batch), ask);
}
