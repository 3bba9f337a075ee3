// A private key, wherever it is kept.

import type { KeyObject, X509Certificate } from 'node:crypto';
import type { Bytes } from '../../arguments';
import type { Digest } from '../algorithms';
import type { Oaep } from '../native';

/**
 * Hashes `data` with `digest` and signs it, as a cloud KMS does: RSA with PKCS#1 v1.5 padding, or
 * ECDSA as DER or as r and s side by side.
 */
export type SignCallback = (data: Buffer, digest: Digest) => Bytes | Promise<Bytes>;

/** A passphrase or PIN, or a function that is called only if the key needs one. */
export type Passphrase = string | Bytes | (() => string | Bytes | Promise<string | Bytes>);

/** Gives the secret, or nothing if the user has none to offer. */
export type AskSecret = (what: 'passphrase' | 'PIN') => Promise<Buffer | undefined>;

export interface SigningKey {
  readonly label: string;
  /** Unknown for a callback, and for a token that holds only the private half. */
  readonly publicKey: KeyObject | undefined;
  /** Those that are stored with the key. */
  readonly certificates: X509Certificate[];
  sign: SignCallback;
  close(): void;
}

export interface PrivateKey extends SigningKey {
  readonly type: 'rsa' | 'ec';
  /** Gives nothing if it was for another key. Without `oaep`, the padding is PKCS#1 v1.5. */
  decrypt(ciphertext: Buffer, oaep: Oaep | undefined): Buffer | undefined;
  /** ECDH with a point on the key's curve. Gives nothing if it is not one. */
  agree(point: Buffer): Buffer | undefined;
}
