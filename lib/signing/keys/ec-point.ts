// Envelopes and tokens carry an EC public key as a bare point.

import { createPublicKey, type KeyObject } from 'node:crypto';
import { AsnConvert } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier, SubjectPublicKeyInfo } from '@peculiar/asn1-x509';

export const EC_PUBLIC_KEY = '1.2.840.10045.2.1';

/** The ASN.1 library reads the whole of an ArrayBuffer, and a Buffer may share one. */
export function arrayBufferOf(bytes: Uint8Array): ArrayBuffer {
  return new Uint8Array(bytes).buffer;
}

function infoOf(key: KeyObject): SubjectPublicKeyInfo {
  return AsnConvert.parse(key.export({ format: 'der', type: 'spki' }), SubjectPublicKeyInfo);
}

export function pointOf(key: KeyObject): ArrayBuffer {
  return infoOf(key).subjectPublicKey;
}

/** `curve` is DER. Throws if the point is not on it. */
export function keyAt(curve: Uint8Array, point: Uint8Array): KeyObject {
  const info = new SubjectPublicKeyInfo({
    algorithm: new AlgorithmIdentifier({
      algorithm: EC_PUBLIC_KEY,
      parameters: arrayBufferOf(curve),
    }),
    subjectPublicKey: arrayBufferOf(point),
  });
  const key = Buffer.from(AsnConvert.serialize(info));
  return createPublicKey({ key, format: 'der', type: 'spki' });
}

/** Another key on the same curve. */
export function withPoint(key: KeyObject, point: Uint8Array): KeyObject {
  return keyAt(new Uint8Array(infoOf(key).algorithm.parameters as ArrayBuffer), point);
}
