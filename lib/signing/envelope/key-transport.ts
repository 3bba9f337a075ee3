// The content key, encrypted with a recipient's RSA key (RFC 3560).

import { type KeyObject, publicEncrypt } from 'node:crypto';
import {
  type IssuerAndSerialNumber,
  KeyEncryptionAlgorithmIdentifier,
  KeyTransRecipientInfo,
  RecipientIdentifier,
  RecipientInfo,
} from '@peculiar/asn1-cms';
import * as rsa from '@peculiar/asn1-rsa';
import { OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier } from '@peculiar/asn1-x509';
import type { PrivateKey } from '../keys/key';
import type { Oaep } from '../native';
import { algorithm, bytesOf, parametersOf } from './identifiers';

const DIGESTS: Partial<Record<string, string>> = {
  [rsa.id_sha1]: 'sha1',
  [rsa.id_sha224]: 'sha224',
  [rsa.id_sha256]: 'sha256',
  [rsa.id_sha384]: 'sha384',
  [rsa.id_sha512]: 'sha512',
};

export function transportKey(
  contentKey: Buffer,
  key: KeyObject,
  issuerAndSerialNumber: IssuerAndSerialNumber,
): RecipientInfo {
  const parameters = new rsa.RsaEsOaepParams({
    hashAlgorithm: rsa.sha256,
    maskGenAlgorithm: algorithm(rsa.id_mgf1, rsa.sha256),
  });
  const ktri = new KeyTransRecipientInfo({
    rid: new RecipientIdentifier({ issuerAndSerialNumber }),
    keyEncryptionAlgorithm: new KeyEncryptionAlgorithmIdentifier(
      algorithm(rsa.id_RSAES_OAEP, parameters),
    ),
    encryptedKey: new OctetString(publicEncrypt({ key, oaepHash: 'sha256' }, contentKey)),
  });
  return new RecipientInfo({ ktri });
}

/** PKCS#1 v1.5, which `openssl cms` uses unless it is told otherwise. */
export function hasOldPadding({ keyEncryptionAlgorithm }: KeyTransRecipientInfo): boolean {
  return keyEncryptionAlgorithm.algorithm === rsa.id_rsaEncryption;
}

function oaepOf(identifier: AlgorithmIdentifier): Oaep | undefined {
  if (identifier.algorithm !== rsa.id_RSAES_OAEP) return undefined;
  const { hashAlgorithm, maskGenAlgorithm, pSourceAlgorithm } = parametersOf(
    identifier,
    rsa.RsaEsOaepParams,
  );
  const digest = DIGESTS[hashAlgorithm.algorithm];
  const maskDigest = DIGESTS[parametersOf(maskGenAlgorithm, AlgorithmIdentifier).algorithm];
  const label = pSourceAlgorithm.isEqual(rsa.pSpecifiedEmpty)
    ? Buffer.alloc(0)
    : bytesOf(parametersOf(pSourceAlgorithm, OctetString));
  return digest && maskDigest ? { digest, maskDigest, label } : undefined;
}

/** Gives nothing if it is not for this key. */
export function receiveKey(info: KeyTransRecipientInfo, key: PrivateKey): Buffer | undefined {
  const oaep = oaepOf(info.keyEncryptionAlgorithm);
  return oaep || hasOldPadding(info) ? key.decrypt(bytesOf(info.encryptedKey), oaep) : undefined;
}
