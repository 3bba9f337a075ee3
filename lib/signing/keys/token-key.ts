// A private key that never leaves its PKCS#11 token. This is the entry to the code for tokens.

import { createHash, createPublicKey, type KeyObject, type X509Certificate } from 'node:crypto';
import type { Handle, Mechanism, Template } from 'pkcs11js';
import { checkKeyStrength, type Digest } from '../algorithms';
import { parseCertificate } from '../certificates';
import { SigningError, withParseErrors } from '../errors';
import { type Oaep, openssl } from '../native';
import { type AskSecret, ecKeyFromPoint, type PrivateKey } from './key';
import { KeyRing } from './key-ring';
import { checkCode, type Cryptoki, hasCode, tokenError } from './token-driver';
import { TokenSession } from './token-session';
import type { TokenUri } from './token-uri';

export { parseTokenUri } from './token-uri';

/** Enough for RSA with 16,384 bits. */
const MAX_RESULT_BYTES = 2048;
const CKZ_DATA_SPECIFIED = 1;
const UNCOMPRESSED_POINT = 4;
/** In DER, this says that the length is in the next byte. */
const ONE_LENGTH_BYTE = 0x81;

/** The mechanism with which the token removes the padding itself. */
function paddedMechanism(ck: Cryptoki, oaep: Oaep | undefined): Mechanism {
  if (!oaep) return { mechanism: ck.CKM_RSA_PKCS };
  const { digest, maskDigest, label } = oaep;
  const constant = (name: string) => ck[name.toUpperCase() as keyof Cryptoki] as number;
  const parameter = {
    type: ck.CK_PARAMS_RSA_OAEP,
    hashAlg: constant(`CKM_${digest === 'sha1' ? 'SHA_1' : digest}`),
    mgf: constant(`CKG_MGF1_${maskDigest}`),
    source: CKZ_DATA_SPECIFIED,
    sourceData: label.length > 0 ? Buffer.from(label) : undefined,
  };
  return { mechanism: ck.CKM_RSA_PKCS_OAEP, parameter };
}

/**
 * Whether a failure to decrypt has nothing to do with the ciphertext. Tokens do not agree on a code
 * for bad padding, so every other failure must be taken for that.
 */
function isTokenFailure(ck: Cryptoki, error: unknown): boolean {
  return hasCode(
    error,
    ...[ck.CKR_DEVICE_REMOVED, ck.CKR_TOKEN_NOT_PRESENT, ck.CKR_CRYPTOKI_NOT_INITIALIZED],
    ...[ck.CKR_SESSION_CLOSED, ck.CKR_SESSION_HANDLE_INVALID, ck.CKR_USER_NOT_LOGGED_IN],
    ...[ck.CKR_KEY_FUNCTION_NOT_PERMITTED, ck.CKR_FUNCTION_CANCELED],
  );
}

class TokenKey implements PrivateKey {
  readonly type: 'rsa' | 'ec';
  readonly signsOnly: boolean;
  readonly certificates: X509Certificate[];
  readonly publicKey: KeyObject | undefined;

  constructor(
    readonly label: string,
    private readonly session: TokenSession,
    private readonly object: Handle,
  ) {
    const { ck } = session.driver;
    const keyType = this.attribute(ck.CKA_KEY_TYPE).readUInt32LE();
    if (keyType !== ck.CKK_RSA && keyType !== ck.CKK_EC)
      throw new SigningError('unsupported', label, 'the key is neither RSA nor EC');
    const isRsa = keyType === ck.CKK_RSA;
    this.type = isRsa ? 'rsa' : 'ec';
    this.signsOnly = this.attribute(isRsa ? ck.CKA_DECRYPT : ck.CKA_DERIVE)[0] === 0;
    this.certificates = this.relatedObjects(ck.CKO_CERTIFICATE).map((certificate) => {
      const der = session.attribute(certificate, ck.CKA_VALUE);
      return withParseErrors(`${label}: its certificate`, 'X.509', () => parseCertificate(der));
    });
    this.publicKey = isRsa ? this.rsaPublicKey() : this.ecPublicKey();
    if (this.publicKey) checkKeyStrength(label, this.publicKey);
  }

  async sign(data: Buffer, digest: Digest): Promise<Buffer> {
    const { api, ck, turn } = this.session.driver;
    const rsaMechanisms = {
      sha256: ck.CKM_SHA256_RSA_PKCS,
      sha384: ck.CKM_SHA384_RSA_PKCS,
      sha512: ck.CKM_SHA512_RSA_PKCS,
    };
    const isRsa = this.type === 'rsa';
    const mechanism = isRsa ? rsaMechanisms[digest] : ck.CKM_ECDSA;
    const input = isRsa ? data : createHash(digest).update(data).digest();
    try {
      api.C_SignInit(this.session.handle, { mechanism }, this.object);
      this.confirmUse();
      const { code, signature } = await openssl.signWithToken(turn, input);
      checkCode(ck, code);
      return signature;
    } catch (cause) {
      throw tokenError(this.label, cause);
    }
  }

  decrypt(ciphertext: Buffer, oaep: Oaep | undefined): Buffer | undefined {
    const { api, ck } = this.session.driver;
    let isRaw: boolean;
    try {
      isRaw = this.startDecrypting(oaep);
      this.confirmUse();
    } catch (cause) {
      throw tokenError(this.label, cause);
    }
    try {
      // Some senders leave out the ciphertext's leading zeros, and some tokens the result's.
      const bits = this.publicKey?.asymmetricKeyDetails?.modulusLength ?? 8 * ciphertext.length;
      const toModulusSize = (bytes: Buffer): Buffer =>
        Buffer.concat([Buffer.alloc(Math.max(0, Math.ceil(bits / 8) - bytes.length)), bytes]);
      const result = api.C_Decrypt(
        this.session.handle,
        toModulusSize(ciphertext),
        Buffer.alloc(MAX_RESULT_BYTES),
      );
      return isRaw ? openssl.removeRsaPadding(toModulusSize(result), oaep) : result;
    } catch (cause) {
      if (isTokenFailure(ck, cause)) throw tokenError(this.label, cause);
      return undefined;
    }
  }

  agree(point: Buffer): Buffer | undefined {
    const { api, ck } = this.session.driver;
    const { handle } = this.session;
    const secretBytes = point[0] === UNCOMPRESSED_POINT ? point.length >> 1 : point.length - 1;
    const parameter = { type: ck.CK_PARAMS_EC_DH, kdf: ck.CKD_NULL, publicData: point };
    const readableSecret: Template = [
      { type: ck.CKA_CLASS, value: ck.CKO_SECRET_KEY },
      { type: ck.CKA_KEY_TYPE, value: ck.CKK_GENERIC_SECRET },
      { type: ck.CKA_TOKEN, value: false },
      { type: ck.CKA_SENSITIVE, value: false },
      { type: ck.CKA_EXTRACTABLE, value: true },
      { type: ck.CKA_VALUE_LEN, value: secretBytes },
    ];
    try {
      // A point off the curve could draw the key out of a careless token.
      if (!tryEcKeyFromPoint(this.attribute(ck.CKA_EC_PARAMS), point)) return undefined;
      const mechanism = { mechanism: ck.CKM_ECDH1_DERIVE, parameter };
      const secret = api.C_DeriveKey(handle, mechanism, this.object, readableSecret);
      return this.session.attribute(secret, ck.CKA_VALUE);
    } catch (cause) {
      throw tokenError(this.label, cause);
    }
  }

  close(): void {
    this.session.close();
  }

  /**
   * Returns whether the token will do raw RSA, and leave the padding to us. That is the first choice
   * for PKCS#1 v1.5, so that bad padding gets the same answer as from a key in memory. It is the
   * second choice for OAEP, which some tokens know only with SHA-1.
   */
  private startDecrypting(oaep: Oaep | undefined): boolean {
    const { api, ck } = this.session.driver;
    const start = (isRaw: boolean): boolean => {
      const mechanism = isRaw ? { mechanism: ck.CKM_RSA_X_509 } : paddedMechanism(ck, oaep);
      api.C_DecryptInit(this.session.handle, mechanism, this.object);
      return isRaw;
    };
    const prefersRaw = oaep === undefined;
    try {
      return start(prefersRaw);
    } catch {
      return start(!prefersRaw);
    }
  }

  /** The signing keys of smart cards want the PIN for each use. */
  private confirmUse(): void {
    const { ck } = this.session.driver;
    if (this.attribute(ck.CKA_ALWAYS_AUTHENTICATE)[0]) this.session.confirmPin();
  }

  private attribute(type: number): Buffer {
    return this.session.attribute(this.object, type);
  }

  /** A key's certificate and public key have its id or, if it has none, its label. */
  private relatedObjects(objectClass: number): Handle[] {
    const { CKA_ID, CKA_LABEL } = this.session.driver.ck;
    const type = this.attribute(CKA_ID).length > 0 ? CKA_ID : CKA_LABEL;
    return this.session.find(objectClass, [{ type, value: this.attribute(type) }]);
  }

  private rsaPublicKey(): KeyObject | undefined {
    const { ck } = this.session.driver;
    const n = this.attribute(ck.CKA_MODULUS).toString('base64url');
    const e = this.attribute(ck.CKA_PUBLIC_EXPONENT).toString('base64url');
    return n && e ? createPublicKey({ key: { kty: 'RSA', n, e }, format: 'jwk' }) : undefined;
  }

  private ecPublicKey(): KeyObject | undefined {
    const { ck } = this.session.driver;
    const [object, another] = this.relatedObjects(ck.CKO_PUBLIC_KEY);
    if (!object || another) return undefined;
    const curve = this.attribute(ck.CKA_EC_PARAMS);
    const point = this.session.attribute(object, ck.CKA_EC_POINT);
    // The standard puts an OCTET STRING around the point, but some tokens leave it out.
    const headerBytes = point[1] === ONE_LENGTH_BYTE ? 3 : 2;
    return (
      tryEcKeyFromPoint(curve, point.subarray(headerBytes)) ??
      withParseErrors(`${this.label}: its public key`, 'an EC point', () =>
        ecKeyFromPoint(curve, point),
      )
    );
  }
}

function tryEcKeyFromPoint(curve: Buffer, point: Buffer): KeyObject | undefined {
  try {
    return ecKeyFromPoint(curve, point);
  } catch {
    return undefined;
  }
}

function findKeys(session: TokenSession, { label, attributes }: TokenUri): KeyRing<PrivateKey> {
  const { ck } = session.driver;
  const wanted = [
    { type: ck.CKA_LABEL, value: attributes.get('object') },
    { type: ck.CKA_ID, value: attributes.get('id') },
  ].filter(({ value }) => value);
  const objects = session.find(ck.CKO_PRIVATE_KEY, wanted);
  if (objects.length === 0)
    throw new SigningError('key-unavailable', label, 'no private key matches');
  const problem = `${objects.length} private keys match; add object= or id= to choose one`;
  return new KeyRing(
    label,
    objects.map((object) => () => new TokenKey(label, session, object)),
    () => new SigningError('key-unavailable', label, problem),
  );
}

/** Opens the keys that a URI names. No other call can use a token until they are closed. */
export async function openTokenKey(uri: TokenUri, ask: AskSecret): Promise<KeyRing<PrivateKey>> {
  let session: TokenSession | undefined;
  try {
    session = await TokenSession.open(uri, ask);
    return findKeys(session, uri);
  } catch (cause) {
    session?.close();
    throw tokenError(uri.label, cause);
  }
}
