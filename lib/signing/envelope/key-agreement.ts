// The content key, wrapped with a secret that ECDH gives both sides (RFC 5753).

import {
  createCipheriv,
  createDecipheriv,
  createHash,
  diffieHellman,
  generateKeyPairSync,
  type KeyObject,
} from 'node:crypto';
import * as cms from '@peculiar/asn1-cms';
import { OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier } from '@peculiar/asn1-x509';
import type { Digest } from '../algorithms';
import { EC_PUBLIC_KEY, pointOf } from '../keys/ec-point';
import type { PrivateKey } from '../keys/key';
import { aesBits, aesOid } from './aes';
import { algorithm, bytesOf, parametersOf, SharedInfo, toDer } from './identifiers';

/** By the digest of the derivation: standard ECDH, and the cofactor form, the same on our curves. */
const SCHEMES = {
  sha1: ['1.3.133.16.840.63.0.2', '1.3.133.16.840.63.0.3'],
  sha224: ['1.3.132.1.11.0', '1.3.132.1.14.0'],
  sha256: ['1.3.132.1.11.1', '1.3.132.1.14.1'],
  sha384: ['1.3.132.1.11.2', '1.3.132.1.14.2'],
  sha512: ['1.3.132.1.11.3', '1.3.132.1.14.3'],
} as const;

/** RFC 3394. */
const WRAP_IV = Buffer.alloc(8, 0xa6);

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

interface Derivation {
  digest: string;
  wrap: AlgorithmIdentifier;
  bits: number;
  senderData?: OctetString;
}

/** ANSI X9.63. Two rounds of any of the digests fill the largest AES key. */
function wrappingKey(secret: Buffer, { digest, wrap, bits, senderData }: Derivation): Buffer {
  const keyBits = new OctetString(uint32(bits));
  const info = toDer(Object.assign(new SharedInfo(), { wrap, senderData, keyBits }));
  const rounds = [1, 2].map((round) =>
    createHash(digest).update(secret).update(uint32(round)).update(info).digest(),
  );
  return Buffer.concat(rounds, bits / 8);
}

export function agreeKey(
  contentKey: Buffer,
  publicKey: KeyObject,
  issuerAndSerialNumber: cms.IssuerAndSerialNumber,
  digest: Digest,
): cms.RecipientInfo {
  const namedCurve = publicKey.asymmetricKeyDetails?.namedCurve as string;
  const ours = generateKeyPairSync('ec', { namedCurve });
  const secret = diffieHellman({ privateKey: ours.privateKey, publicKey });
  const wrap = algorithm(aesOid('wrap', 256));
  const key = wrappingKey(secret, { digest, wrap, bits: 256 });
  const wrapper = createCipheriv('id-aes256-wrap', key, WRAP_IV);

  const originatorKey = new cms.OriginatorPublicKey({
    algorithm: algorithm(EC_PUBLIC_KEY),
    publicKey: pointOf(ours.publicKey),
  });
  const recipient = new cms.RecipientEncryptedKey({
    rid: new cms.KeyAgreeRecipientIdentifier({ issuerAndSerialNumber }),
    encryptedKey: new OctetString(Buffer.concat([wrapper.update(contentKey), wrapper.final()])),
  });
  const kari = new cms.KeyAgreeRecipientInfo({
    originator: new cms.OriginatorIdentifierOrKey({ originatorKey }),
    keyEncryptionAlgorithm: new cms.KeyEncryptionAlgorithmIdentifier(
      algorithm(SCHEMES[digest][0], wrap),
    ),
    recipientEncryptedKeys: new cms.RecipientEncryptedKeys([recipient]),
  });
  return new cms.RecipientInfo({ kari });
}

/** Gives nothing if it is not for this key. */
export function recoverKey(info: cms.KeyAgreeRecipientInfo, key: PrivateKey): Buffer | undefined {
  const { originator, ukm: senderData, keyEncryptionAlgorithm: scheme } = info;
  const [digest] =
    Object.entries(SCHEMES).find(([, oids]) => oids.some((oid) => oid === scheme.algorithm)) ?? [];
  if (!digest || !originator.originatorKey) return undefined;
  const wrap = parametersOf(scheme, AlgorithmIdentifier);
  const bits = aesBits('wrap', wrap);
  const secret = key.agree(Buffer.from(originator.originatorKey.publicKey));
  if (!bits || !secret) return undefined;

  const unwrapping = wrappingKey(secret, { digest, wrap, bits, senderData });
  for (const { encryptedKey } of info.recipientEncryptedKeys) {
    try {
      const unwrapper = createDecipheriv(`id-aes${bits}-wrap`, unwrapping, WRAP_IV);
      return Buffer.concat([unwrapper.update(bytesOf(encryptedKey)), unwrapper.final()]);
    } catch {
      // It is someone else's.
    }
  }
  return undefined;
}
