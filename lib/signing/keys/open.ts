// From what a caller gives as `key` to a key that can be used.

import type { KeyObject } from 'node:crypto';
import { isKeyObject } from 'node:util/types';
import { checkBytes, isBytes, wrongType, wrongValue } from '../../arguments';
import { checkEncoded, type Encoded, type Named } from '../encoded';
import type { AskSecret, Passphrase, PrivateKey, SignCallback, SigningKey } from './key';
import { readKeyFile } from './key-file';
import { MemoryKey } from './memory-key';
import { openTokenKey } from './token-key';
import { isTokenUri } from './token-uri';

/** Where a private key comes from. */
export interface KeyOptions {
  /** PEM, DER or PKCS#12 content, a `KeyObject`, or a `pkcs11:` URI as a string. */
  key: Encoded | KeyObject;
  /** For an encrypted key, or a token's PIN. */
  passphrase?: Passphrase;
}

/** Where a key to sign with comes from. */
export interface SigningKeyOptions extends Omit<KeyOptions, 'key'> {
  /** As in {@link KeyOptions}, or a function that signs. */
  key: KeyOptions['key'] | SignCallback;
}

const LABEL = 'the key';

function askerFor(passphrase: Passphrase | undefined): AskSecret {
  return async () => {
    const secret = typeof passphrase === 'function' ? await passphrase() : passphrase;
    if (secret === undefined) return undefined;
    if (typeof secret === 'string') return Buffer.from(secret);
    if (isBytes(secret)) return Buffer.from(checkBytes('passphrase', secret));
    throw wrongType('passphrase', 'a string or bytes', secret);
  };
}

export async function openKeyFile(file: Named, ask: AskSecret): Promise<PrivateKey> {
  const { key, certificates } = await readKeyFile(file, ask);
  return new MemoryKey(file.label, key, certificates);
}

export async function openKey({ key, passphrase }: KeyOptions): Promise<PrivateKey> {
  if (isTokenUri(key)) return openTokenKey(key, askerFor(passphrase));
  if (!isKeyObject(key))
    return openKeyFile({ ...checkEncoded('key', key), label: LABEL }, askerFor(passphrase));
  if (key.type !== 'private') throw wrongValue('key', 'a private key', `a ${key.type} one`);
  return new MemoryKey(LABEL, key);
}

export async function openSigningKey({ key, passphrase }: SigningKeyOptions): Promise<SigningKey> {
  if (typeof key !== 'function') return openKey({ key, passphrase });
  return {
    label: 'the signing callback',
    publicKey: undefined,
    certificates: [],
    sign: (data, digest) => key(data, digest),
    close: () => undefined,
  };
}

export async function using<Key extends SigningKey, T>(
  opening: Promise<Key>,
  work: (key: Key) => Promise<T>,
): Promise<T> {
  const key = await opening;
  try {
    return await work(key);
  } finally {
    key.close();
  }
}
