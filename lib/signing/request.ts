// Makes PKCS#10 requests for a code-signing certificate.

import { createPublicKey, type KeyObject } from 'node:crypto';
import { isKeyObject } from 'node:util/types';
import { checkObject, checkString } from '../arguments';
import { checkKeyStrength } from './algorithms';
import { checkEncoded, derValues, type Encoded, toPem } from './encoded';
import { parsing, SigningError } from './errors';
import { publicKeyOf, signComposed, type SigningKey } from './keys/key';
import type { KeyRing } from './keys/key-ring';
import { openSigningKey, type SigningKeyOptions, using } from './keys/open';
import { openssl } from './native';
import { parseSubject } from './subject';

/** Options of {@link createRequest}. */
export interface RequestOptions extends SigningKeyOptions {
  /**
   * The name to certify, such as `O=Acme, CN=Updates` or `/O=Acme/CN=Updates`. Attributes keep the
   * order in which they are written. A backslash escapes a separator, as in RFC 4514.
   */
  subject: string;
  /**
   * The public half of `key`, as PEM, DER or a `KeyObject`. By default it is taken from `key`, so
   * only a signing callback, or a token that lacks the public half, needs it. It also chooses among
   * the keys of a file that holds several.
   */
  publicKey?: Encoded | KeyObject;
}

function checkPublicKey(value: unknown): KeyObject {
  if (isKeyObject(value)) return value.type === 'public' ? value : createPublicKey(value);
  const expected = 'a public key';
  const [key, another] = derValues(checkEncoded('publicKey', value), expected, ['PUBLIC KEY']);
  if (another) throw new SigningError('malformed', 'publicKey', 'it holds several public keys');
  return parsing('publicKey', expected, () =>
    createPublicKey({ key: key as Buffer, format: 'der', type: 'spki' }),
  );
}

/**
 * Makes a PEM request with a key that is open. `subject` is from {@link parseSubject}.
 *
 * @internal
 */
export async function requestFor(
  keys: KeyRing<SigningKey>,
  subject: Buffer,
  givenPublicKey?: KeyObject,
): Promise<string> {
  const key = keys.forPublicKey(givenPublicKey);
  const publicKey = givenPublicKey ?? publicKeyOf(key);
  if (!publicKey) throw new SigningError('key-unavailable', key.label, 'its public key is unknown');
  const digest = checkKeyStrength(key.label, publicKey);
  const spki = publicKey.export({ format: 'der', type: 'spki' });
  const compose = (signature: Uint8Array) =>
    openssl.encodeRequest(subject, spki, digest, signature);
  return toPem('CERTIFICATE REQUEST', await signComposed(compose, key, publicKey, digest));
}

/**
 * Makes a certificate request (PKCS#10), for a CA to turn into a code-signing certificate.
 *
 * @param options The key, and the subject to ask for.
 * @returns The request as PEM. It asks for the usages `digitalSignature` and `codeSigning`.
 * @throws A `RangeError` if the subject is not a valid name, or a {@link SigningError} if the key
 *   cannot be opened, is weak, or is one of several.
 * @example
 * const key = await readFile('signer.key');
 * await writeFile('signer.csr', await createRequest({ key, subject: 'O=Acme, CN=Updates' }));
 */
export async function createRequest(options: RequestOptions): Promise<string> {
  const subject = parseSubject(checkString('subject', checkObject('options', options).subject));
  const publicKey = options.publicKey === undefined ? undefined : checkPublicKey(options.publicKey);
  return using(openSigningKey(options), (keys) => requestFor(keys, subject, publicKey));
}
