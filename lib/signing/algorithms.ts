// The keys and digests that a signer may use. The limits for CAs are in native/signing/path.cc.

import type { KeyObject } from 'node:crypto';
import { SigningError } from './errors';

/** A hash function to sign with: SHA-256, SHA-384 or SHA-512. */
export type Digest = 'sha256' | 'sha384' | 'sha512';

export const SIGNING_DIGESTS: Record<Digest, true> = { sha256: true, sha384: true, sha512: true };

const ACCEPTED_DIGEST = /^(sha(256|384|512)|sha512-256|sha3-(256|384|512))$/;
const WEAK_DIGEST = /^(md[245]|sha1|sha224|sha512-224|sha3-224|ripemd160)$/;
const MIN_RSA_BITS = 2048;

/**
 * The accepted curves, each with the digest of equal strength. That digest is the default, because
 * some key services allow no other.
 */
const CURVES: Partial<Record<string, Digest>> = {
  prime256v1: 'sha256',
  secp384r1: 'sha384',
  secp521r1: 'sha512',
  secp256k1: 'sha256',
  brainpoolP256r1: 'sha256',
  brainpoolP384r1: 'sha384',
  brainpoolP512r1: 'sha512',
};

/** Throws a `SigningError` about `label` unless signatures with this digest are accepted. */
export function checkDigest(label: string, name: string): void {
  if (ACCEPTED_DIGEST.test(name)) return;
  throw WEAK_DIGEST.test(name)
    ? new SigningError('weak', label, `the digest ${name} is too weak; use SHA-256 or better`)
    : new SigningError('unsupported', label, `the digest ${name} is not supported`);
}

/**
 * Throws a `SigningError` about `label` if the key is weak or unsupported, and otherwise returns
 * the digest that suits it. A key that is restricted to RSA-PSS passes only with `isVerifying`.
 */
export function checkKeyStrength(label: string, key: KeyObject, isVerifying = false): Digest {
  const type = key.asymmetricKeyType;
  const { modulusLength = 0, namedCurve = 'an unnamed curve' } = key.asymmetricKeyDetails ?? {};
  if (type === 'rsa' || (type === 'rsa-pss' && isVerifying)) {
    if (modulusLength >= MIN_RSA_BITS) return 'sha256';
    const problem = `an RSA key of ${modulusLength} bits is too weak; use ${MIN_RSA_BITS} or more`;
    throw new SigningError('weak', label, problem);
  }
  const digest = CURVES[namedCurve];
  if (digest) return digest;
  const kind = type === 'ec' ? `on ${namedCurve}` : `of the type ${type ?? 'unknown'}`;
  const problem = `a key ${kind} is not supported; use RSA, or EC on P-256, P-384 or P-521`;
  throw new SigningError('unsupported', label, problem);
}

/** Like `a.equals(b)`, which for keys of two types leaves an error in OpenSSL's queue. */
export function isSameKey(a: KeyObject, b: KeyObject): boolean {
  return a.asymmetricKeyType === b.asymmetricKeyType && a.equals(b);
}
