// Key transport: the content key is encrypted with a recipient's RSA key. We write RSA-OAEP
// (RFC 3560), and also read PKCS#1 v1.5 padding (RFC 3370), the default of `openssl cms`.

import { type KeyObject, publicEncrypt, randomBytes } from 'node:crypto';
import { OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier } from '@peculiar/asn1-x509';
import type { PrivateKey } from '../keys/key';
import { MemoryKey } from '../keys/memory-key';
import type { Oaep } from '../native';
import { algorithmIdentifier, octetsOf, oidName, parametersOf, Unsupported } from './identifiers';
import * as cms from '@peculiar/asn1-cms';
import * as rsa from '@peculiar/asn1-rsa';

const OAEP_DIGEST = /^sha(1|224|256|384|512|512-\d+|3-\d+)$/;
/** Some writers drop a ciphertext's leading zeros. More than this many do not occur by chance. */
const MAX_DROPPED_BYTES = 8;

/** Encrypts the content key for one recipient, by RSA-OAEP with SHA-256. */
export function encryptForRsa(
  contentKey: Buffer,
  key: KeyObject,
  issuerAndSerialNumber: cms.IssuerAndSerialNumber,
): cms.RecipientInfo {
  const parameters = new rsa.RsaEsOaepParams({
    hashAlgorithm: rsa.sha256,
    maskGenAlgorithm: algorithmIdentifier('mgf1', rsa.sha256),
  });
  const ktri = new cms.KeyTransRecipientInfo({
    rid: new cms.RecipientIdentifier({ issuerAndSerialNumber }),
    keyEncryptionAlgorithm: new cms.KeyEncryptionAlgorithmIdentifier(
      algorithmIdentifier('rsa-oaep', parameters),
    ),
    encryptedKey: new OctetString(publicEncrypt({ key, oaepHash: 'sha256' }, contentKey)),
  });
  return new cms.RecipientInfo({ ktri });
}

/** Whether the recipient's content key has PKCS#1 v1.5 padding. */
export function usesPkcs1({ keyEncryptionAlgorithm }: cms.KeyTransRecipientInfo): boolean {
  return oidName(keyEncryptionAlgorithm.algorithm) === 'rsa-pkcs1-v1.5';
}

/** Whether an RSA ciphertext has the size of the key's modulus, as anyone can see. */
export function fitsModulus({ encryptedKey }: cms.KeyTransRecipientInfo, key: PrivateKey): boolean {
  const bits = key.publicKey?.asymmetricKeyDetails?.modulusLength;
  if (bits === undefined) return true;
  const dropped = Math.ceil(bits / 8) - encryptedKey.byteLength;
  return dropped >= 0 && dropped <= MAX_DROPPED_BYTES;
}

function oaepParameters(identifier: AlgorithmIdentifier): Oaep {
  const supported = ({ algorithm }: AlgorithmIdentifier, pattern: RegExp): string => {
    const name = oidName(algorithm);
    if (pattern.test(name)) return name;
    throw new Unsupported(`RSA-OAEP with ${name}`);
  };
  const { hashAlgorithm, maskGenAlgorithm, pSourceAlgorithm } = parametersOf(
    identifier,
    rsa.RsaEsOaepParams,
  );
  supported(maskGenAlgorithm, /^mgf1$/);
  supported(pSourceAlgorithm, /^oaep-label$/);
  return {
    digest: supported(hashAlgorithm, OAEP_DIGEST),
    maskDigest: supported(parametersOf(maskGenAlgorithm, AlgorithmIdentifier), OAEP_DIGEST),
    // The library's default value for this field does not hold a valid OCTET STRING.
    label: pSourceAlgorithm.isEqual(rsa.pSpecifiedEmpty)
      ? Buffer.alloc(0)
      : octetsOf(parametersOf(pSourceAlgorithm, OctetString)),
  };
}

/**
 * Returns the content key, or undefined if it was encrypted for another key.
 *
 * @throws Unsupported if the algorithm is not RSA-OAEP with a digest that we know.
 */
export function decryptOaep(info: cms.KeyTransRecipientInfo, key: PrivateKey): Buffer | undefined {
  const name = oidName(info.keyEncryptionAlgorithm.algorithm);
  if (name !== 'rsa-oaep') throw new Unsupported(`the key transport ${name}`);
  if (!fitsModulus(info, key)) return undefined;
  return key.decrypt(octetsOf(info.encryptedKey), oaepParameters(info.keyEncryptionAlgorithm));
}

/** What may be the content key. Only the content can show whether it is. */
interface KeyGuess {
  contentKey: Buffer;
  /** If false, `contentKey` is random. This must not decide whether the key is tried, or any message. */
  isPaddingValid: boolean;
}

/**
 * Takes the key from a block that should be `00 02`, bytes other than zero, `00` and the key
 * (RFC 8017, section 7.2.2). If it is not, the result is `substitute`. The key's length is known,
 * so no branch or index depends on the block's bytes.
 */
function unpadKey(block: Buffer, substitute: Buffer): KeyGuess {
  const isZero = (byte: number): number => (byte - 1) >>> 31;
  const keyStart = block.length - substitute.length;
  let faults = block.readUInt8(0) | (block.readUInt8(1) ^ 2) | block.readUInt8(keyStart - 1);
  for (const byte of block.subarray(2, keyStart - 1)) faults |= isZero(byte);

  const mask = -isZero(faults);
  const contentKey = Buffer.alloc(substitute.length);
  for (const [i, byte] of substitute.entries())
    contentKey[i] = (block.readUInt8(keyStart + i) & mask) | (byte & ~mask);
  return { contentKey, isPaddingValid: faults === 0 };
}

/**
 * Decrypts a content key with PKCS#1 v1.5 padding. Whoever can learn whether chosen paddings are
 * valid can decrypt and sign with the RSA key (Bleichenbacher's attack). So a bad padding is no
 * error, but gives a random key, which fails later as any wrong key does (RFC 3218, section 2.3.2).
 */
export function decryptPkcs1(
  { encryptedKey }: cms.KeyTransRecipientInfo,
  key: PrivateKey,
  keyBytes: number,
): KeyGuess {
  const ciphertext = octetsOf(encryptedKey);
  const substitute = randomBytes(keyBytes);
  const invalid = { contentKey: substitute, isPaddingValid: false };
  if (key instanceof MemoryKey) {
    const block = key.decryptRaw(ciphertext);
    return block ? unpadKey(block, substitute) : invalid;
  }
  // A token removes the padding itself, and how long it takes is out of our hands.
  const contentKey = key.decrypt(ciphertext, undefined);
  return contentKey?.length === keyBytes ? { contentKey, isPaddingValid: true } : invalid;
}
