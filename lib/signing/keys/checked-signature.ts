import { type KeyObject, verify } from 'node:crypto';
import { checkBytes } from '../../arguments';
import type { Digest } from '../algorithms';
import { SigningError } from '../errors';
import { type Composed, openssl } from '../native';
import type { SigningKey } from './key';

/** Has `key` sign what `compose` writes. Only a signature that `publicKey` accepts is used. */
export async function signComposed(
  compose: (signature: Uint8Array) => Composed,
  key: SigningKey,
  publicKey: KeyObject,
  digest: Digest,
): Promise<Buffer> {
  const { toBeSigned } = compose(new Uint8Array(0));
  const given = await key.sign(Buffer.from(toBeSigned), digest);
  const signature = checkBytes(`the result of ${key.label}`, given);
  const forms =
    publicKey.asymmetricKeyType === 'ec'
      ? [signature, openssl.encodeEcdsa(signature)]
      : [signature];
  const valid = forms.find((form) => verify(digest, toBeSigned, publicKey, form));
  if (valid) return compose(valid).der;
  const problem = `its signature does not fit the public key; it must use that key with ${digest}, and for RSA, PKCS#1 v1.5 padding`;
  throw new SigningError('wrong-key', key.label, problem);
}
