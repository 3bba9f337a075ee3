// Turns what a caller gives as `key` into a key that can be used.

import type { KeyObject } from 'node:crypto';
import { isKeyObject } from 'node:util/types';
import { checkBytes, isBytes, wrongType, wrongValue } from '../../arguments';
import { checkEncoded, type Encoded } from '../options';
import type { AskSecret, Passphrase, PrivateKey, SignCallback, SigningKey } from './key';
import { openKeyFile } from './key-file';
import { KeyRing } from './key-ring';
import { MemoryKey } from './memory-key';

/** The options that say where a private key comes from. */
export interface KeyOptions {
  /**
   * The content of a PEM, DER or PKCS#12 file, a `KeyObject`, or a `pkcs11:` URI as a string. A URI
   * names a library to load, so never take one from an untrusted party. If a file or a token offers
   * several keys, the one that fits the certificate or the envelope is used.
   */
  key: Encoded | KeyObject;
  /** The passphrase of an encrypted key, or the PIN of a token. By default there is none. */
  passphrase?: Passphrase;
}

/** The options that say where a key to sign with comes from. */
export interface SigningKeyOptions extends Omit<KeyOptions, 'key'> {
  /** As in {@link KeyOptions}, or a function that signs. */
  key: KeyOptions['key'] | SignCallback;
}

const KEY_LABEL = 'the key';

/** Whether the value is a string that starts with `pkcs11:`, in any case. */
export function isTokenUri(key: unknown): key is `${string}:${string}` {
  return typeof key === 'string' && /^pkcs11:/i.test(key);
}

/** Loads the code for tokens, which most programs never need. */
export function loadTokenSupport(): typeof import('./token-key') {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() would start the ES module loader
  return require('./token-key') as typeof import('./token-key');
}

/** Turns the `passphrase` option into a function that gives its bytes. */
function askerFor(passphrase: Passphrase | undefined): AskSecret {
  return async () => {
    const secret = typeof passphrase === 'function' ? await passphrase() : passphrase;
    if (secret === undefined) return undefined;
    if (typeof secret === 'string') return Buffer.from(secret);
    if (isBytes(secret)) return Buffer.from(checkBytes('passphrase', secret));
    throw wrongType('passphrase', 'a string or bytes', secret);
  };
}

/** Opens the keys for unsealing. The caller must close them, which {@link withKeys} does. */
export async function openKey({ key, passphrase }: KeyOptions): Promise<KeyRing<PrivateKey>> {
  if (isTokenUri(key)) {
    const { openTokenKey, parseTokenUri } = loadTokenSupport();
    return openTokenKey(parseTokenUri(key), askerFor(passphrase));
  }
  if (!isKeyObject(key))
    return openKeyFile({ ...checkEncoded('key', key), label: KEY_LABEL }, askerFor(passphrase));
  if (key.type !== 'private') throw wrongValue('key', 'a private key', `a ${key.type} one`);
  return new KeyRing(KEY_LABEL, [() => new MemoryKey(KEY_LABEL, key)]);
}

/** Opens the keys for signing. Here `key` may also be a callback. */
export async function openSigningKey({
  key,
  passphrase,
}: SigningKeyOptions): Promise<KeyRing<SigningKey>> {
  if (typeof key !== 'function') return openKey({ key, passphrase });
  const callback: SigningKey = {
    label: 'the signing callback',
    publicKey: undefined,
    certificates: [],
    sign: (data, digest) => key(data, digest),
    close: () => undefined,
  };
  return new KeyRing(callback.label, [() => callback]);
}

/** Waits for keys to open, runs `work` with them, and closes them however it ends. */
export async function withKeys<Key extends SigningKey, T>(
  opening: Promise<KeyRing<Key>>,
  work: (keys: KeyRing<Key>) => Promise<T>,
): Promise<T> {
  const keys = await opening;
  try {
    return await work(keys);
  } finally {
    keys.close();
  }
}
