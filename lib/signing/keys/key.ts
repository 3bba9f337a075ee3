// What signing and unsealing need of a private key, whether it is in memory, on a token or behind a
// callback. It also has the steps that all kinds of key share: getting a checked signature, and
// converting public keys to and from the bare EC points in which envelopes and tokens carry them.

import { createPublicKey, type KeyObject, verify, type X509Certificate } from 'node:crypto';
import { type Bytes, checkBytes } from '../../arguments';
import { type Digest, isSameKey } from '../algorithms';
import { SigningError } from '../errors';
import { type Composed, type Oaep, openssl } from '../native';

/**
 * Signs with a key that is kept elsewhere, such as in a cloud KMS.
 *
 * @param data The bytes to hash and sign. They are not a digest.
 * @param digest The hash function to use.
 * @returns An RSA signature with PKCS#1 v1.5 padding, or an ECDSA signature as DER or as r and s
 *   side by side. It is checked against the public key before it is used.
 * @example
 * const key: SignCallback = (data, digest) => crypto.sign(digest, data, privateKey);
 */
export type SignCallback = (data: Buffer, digest: Digest) => Bytes | Promise<Bytes>;

/**
 * The passphrase of an encrypted key, or a token's PIN. A string counts as UTF-8. It may be a
 * function that gives one, which is called at most once, and only if the key needs it.
 */
export type Passphrase = string | Bytes | (() => string | Bytes | Promise<string | Bytes>);

/** Gets a passphrase or a PIN from the caller. Gives undefined if the caller has none. */
export type AskSecret = (what: 'passphrase' | 'PIN') => Promise<Buffer | undefined>;

/** A key that can sign. */
export interface SigningKey {
  /** What error messages call it. It never holds a secret. */
  readonly label: string;
  /** Unknown for a callback, and for a token that holds only the private half. */
  readonly publicKey: KeyObject | undefined;
  /** The certificates that are stored with the key. */
  readonly certificates: X509Certificate[];
  /** Set if the key's token forbids it to unseal. */
  readonly signsOnly?: boolean;
  sign: SignCallback;
  /** Lets other calls use the key's token. */
  close(): void;
}

/** A key that can unseal as well as sign. */
export interface PrivateKey extends SigningKey {
  readonly type: 'rsa' | 'ec';
  /**
   * RSA decryption. Gives nothing if the padding is bad, as it is for another key's ciphertext.
   * Without `oaep`, the padding is PKCS#1 v1.5.
   */
  decrypt(ciphertext: Buffer, oaep: Oaep | undefined): Buffer | undefined;
  /** ECDH with a point on the key's curve. Gives nothing if it is not on that curve. */
  agree(point: Buffer): Buffer | undefined;
}

/** The key's public half, if the key or a certificate stored with it shows it. */
export function publicKeyOf({ publicKey, certificates }: SigningKey): KeyObject | undefined {
  return publicKey ?? certificates[0]?.publicKey;
}

/** Whether the certificate is for this public key. */
export function certifies(certificate: X509Certificate, key: KeyObject | undefined): boolean {
  return key !== undefined && isSameKey(certificate.publicKey, key);
}

/**
 * Signs a CMS signature or a certificate request, and returns its DER. The signature is checked
 * first, since a token or a callback may have used another key or another padding.
 *
 * @param compose Encodes the structure around a signature. It is called with an empty signature to
 *   get the bytes to sign, and again with the real one.
 * @throws A `wrong-key` error if `publicKey` does not accept the signature.
 */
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

/** The OID of an EC public key (RFC 5480). */
export const EC_PUBLIC_KEY = '1.2.840.10045.2.1';

function spkiOf(key: KeyObject): Buffer {
  return key.export({ format: 'der', type: 'spki' });
}

/**
 * Returns a public key without its algorithm, which for an EC key is its point. The result is an
 * ArrayBuffer of its own, as the ASN.1 packages need.
 */
export function publicKeyBits(key: KeyObject): ArrayBuffer {
  return new Uint8Array(openssl.publicKeyBits(spkiOf(key))).buffer;
}

/** Returns the key at `point` on `curve`, which is DER. Throws if the point is not on the curve. */
export function ecKeyFromPoint(curve: Uint8Array, point: Uint8Array): KeyObject {
  const key = openssl.encodeEcPublicKey(curve, point);
  return createPublicKey({ key, format: 'der', type: 'spki' });
}

/** Returns the key at `point` on the curve of `key`. Throws if the point is not on that curve. */
export function ecKeyOnSameCurve(key: KeyObject, point: Uint8Array): KeyObject {
  return ecKeyFromPoint(openssl.curveOf(spkiOf(key)), point);
}
