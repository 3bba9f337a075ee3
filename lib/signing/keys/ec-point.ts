// Converts between public keys and the bare EC points in which envelopes and tokens carry them.

import { createPublicKey, type KeyObject } from 'node:crypto';
import { openssl } from '../native';

/** The OID of an EC public key (RFC 5480). */
export const EC_PUBLIC_KEY = '1.2.840.10045.2.1';

function spkiOf(key: KeyObject): Buffer {
  return key.export({ format: 'der', type: 'spki' });
}

/**
 * Returns a public key without its algorithm, which for an EC key is its point. The result is an
 * ArrayBuffer of its own, as the ASN.1 packages need.
 */
export function pointOf(key: KeyObject): ArrayBuffer {
  return new Uint8Array(openssl.publicKeyBits(spkiOf(key))).buffer;
}

/** Returns the key at `point` on `curve`, which is DER. Throws if the point is not on the curve. */
export function keyAt(curve: Uint8Array, point: Uint8Array): KeyObject {
  const key = openssl.encodeEcPublicKey(curve, point);
  return createPublicKey({ key, format: 'der', type: 'spki' });
}

/** Returns the key at `point` on the curve of `key`. Throws if the point is not on that curve. */
export function withPoint(key: KeyObject, point: Uint8Array): KeyObject {
  return keyAt(openssl.curveOf(spkiOf(key)), point);
}
