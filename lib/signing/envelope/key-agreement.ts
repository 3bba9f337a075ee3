// Key agreement (RFC 5753): ECDH between a one-time key and the recipient's EC key gives both sides a
// secret. A wrapping key is derived from that secret, and encrypts the content key.

import {
  createCipheriv,
  createDecipheriv,
  createHash,
  diffieHellman,
  generateKeyPairSync,
  type KeyObject,
} from 'node:crypto';
import { AsnProp, OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier } from '@peculiar/asn1-x509';
import type { Digest } from '../algorithms';
import { EC_PUBLIC_KEY, type PrivateKey, publicKeyBits } from '../keys/key';
import {
  algorithmIdentifier,
  octetsOf,
  oidName,
  parametersOf,
  toDer,
  Unsupported,
} from './identifiers';
import * as cms from '@peculiar/asn1-cms';

/** Captures the digest. The cofactor form of ECDH gives the same secret on all the curves we accept. */
const SCHEME = /^ecdh-(?:cofactor-)?(sha\d+)$/;

/** The fixed initial values of AES key wrap (RFC 3394) and of its padded form (RFC 5649). */
const AES_WRAP_IV = Buffer.from('a6a6a6a6a6a6a6a6', 'hex');
const AES_WRAP_PAD_IV = Buffer.from('a65959a6', 'hex');

interface KeyWrap {
  identifier: AlgorithmIdentifier;
  /** Its name in node:crypto. */
  cipher: string;
  keyBits: number;
  iv: Buffer | null;
}

/** ECC-CMS-SharedInfo, which ties a wrapping key to its use. The ASN.1 library lacks it. */
class SharedInfo {
  wrap = new AlgorithmIdentifier();
  userKeyingMaterial?: OctetString;
  keyBits = new OctetString();
}
AsnProp({ type: AlgorithmIdentifier })(SharedInfo.prototype, 'wrap');
AsnProp({ type: OctetString, context: 0, optional: true })(
  SharedInfo.prototype,
  'userKeyingMaterial',
);
AsnProp({ type: OctetString, context: 2 })(SharedInfo.prototype, 'keyBits');

function keyWrapOf(identifier: AlgorithmIdentifier): KeyWrap {
  const name = oidName(identifier.algorithm);
  if (name === 'des3-wrap') return { identifier, cipher: name, keyBits: 192, iv: null };
  const [, bits, pad = ''] = /^aes-(\d+)-wrap(-pad)?$/.exec(name) ?? [];
  if (!bits) throw new Unsupported(`the key wrap ${name}`);
  const iv = pad ? AES_WRAP_PAD_IV : AES_WRAP_IV;
  return { identifier, cipher: `id-aes${bits}-wrap${pad}`, keyBits: Number(bits), iv };
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** The key derivation of ANSI X9.63. Two rounds of even the shortest digest fill the longest key. */
function deriveWrappingKey(
  secret: Buffer,
  digest: string,
  wrap: KeyWrap,
  userKeyingMaterial?: OctetString,
): Buffer {
  const keyBits = new OctetString(uint32(wrap.keyBits));
  const fields = { wrap: wrap.identifier, userKeyingMaterial, keyBits };
  const sharedInfo = toDer(Object.assign(new SharedInfo(), fields));
  const rounds = [1, 2].map((round) =>
    createHash(digest).update(secret).update(uint32(round)).update(sharedInfo).digest(),
  );
  return Buffer.concat(rounds, wrap.keyBits / 8);
}

/** Encrypts the content key for one recipient, by ECDH and AES-256 key wrap. */
export function encryptForEc(
  contentKey: Buffer,
  publicKey: KeyObject,
  issuerAndSerialNumber: cms.IssuerAndSerialNumber,
  digest: Digest,
): cms.RecipientInfo {
  const namedCurve = publicKey.asymmetricKeyDetails?.namedCurve as string;
  const oneTimeKeys = generateKeyPairSync('ec', { namedCurve });
  const secret = diffieHellman({ privateKey: oneTimeKeys.privateKey, publicKey });
  const wrap = keyWrapOf(algorithmIdentifier('aes-256-wrap'));
  const wrapper = createCipheriv(wrap.cipher, deriveWrappingKey(secret, digest, wrap), wrap.iv);

  const originatorKey = new cms.OriginatorPublicKey({
    algorithm: algorithmIdentifier(EC_PUBLIC_KEY),
    publicKey: publicKeyBits(oneTimeKeys.publicKey),
  });
  const recipient = new cms.RecipientEncryptedKey({
    rid: new cms.KeyAgreeRecipientIdentifier({ issuerAndSerialNumber }),
    encryptedKey: new OctetString(Buffer.concat([wrapper.update(contentKey), wrapper.final()])),
  });
  const kari = new cms.KeyAgreeRecipientInfo({
    originator: new cms.OriginatorIdentifierOrKey({ originatorKey }),
    keyEncryptionAlgorithm: new cms.KeyEncryptionAlgorithmIdentifier(
      algorithmIdentifier(`ecdh-${digest}`, wrap.identifier),
    ),
    recipientEncryptedKeys: new cms.RecipientEncryptedKeys([recipient]),
  });
  return new cms.RecipientInfo({ kari });
}

/**
 * Returns the content key, or undefined if it was encrypted for another key.
 *
 * @throws Unsupported if the recipient could be this key, but uses an algorithm that we lack.
 */
export function decryptEcdh(info: cms.KeyAgreeRecipientInfo, key: PrivateKey): Buffer | undefined {
  const { originator, ukm, keyEncryptionAlgorithm: scheme } = info;
  if (!originator.originatorKey)
    throw new Unsupported("key agreement with the sender's certificate (static-static)");
  const secret = key.agree(Buffer.from(originator.originatorKey.publicKey));
  if (!secret) return undefined;
  const schemeName = oidName(scheme.algorithm);
  const digest = SCHEME.exec(schemeName)?.[1];
  if (!digest) throw new Unsupported(`the key agreement ${schemeName}`);
  const wrap = keyWrapOf(parametersOf(scheme, AlgorithmIdentifier));

  const wrappingKey = deriveWrappingKey(secret, digest, wrap, ukm);
  for (const { encryptedKey } of info.recipientEncryptedKeys) {
    const unwrapper = createDecipheriv(wrap.cipher, wrappingKey, wrap.iv);
    try {
      return Buffer.concat([unwrapper.update(octetsOf(encryptedKey)), unwrapper.final()]);
    } catch {
      // A key wrap has its own integrity check, so this entry is for another key.
    }
  }
  return undefined;
}
