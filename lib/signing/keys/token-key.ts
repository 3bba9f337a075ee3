// A key that never leaves its PKCS#11 token.

import { createHash, createPublicKey, type KeyObject, type X509Certificate } from 'node:crypto';
import { AsnConvert, OctetString } from '@peculiar/asn1-schema';
import type { Handle, Mechanism, Template } from 'pkcs11js';
import { FcrError } from '../../errors';
import { checkKeyStrength, type Digest } from '../algorithms';
import { parseCertificate } from '../certificates';
import { messageOf, SigningError } from '../errors';
import { type Oaep, openssl } from '../native';
import { keyAt } from './ec-point';
import type { AskSecret, PrivateKey } from './key';
import { type Constants, hasCode, loadDriver } from './token-module';
import { TokenSession } from './token-session';
import { parseTokenUri, type TokenUri } from './token-uri';

/** Enough for RSA with 16,384 bits. */
const MAX_RESULT_BYTES = 2048;
const CKZ_DATA_SPECIFIED = 1;

function tokenError(label: string, cause: unknown): unknown {
  if (cause instanceof FcrError || !('method' in Object(cause))) return cause;
  const problem = `the token refused: ${messageOf(cause)}`;
  return new SigningError('key-unavailable', label, problem, { cause });
}

function oaepMechanism(ck: Constants, { digest, maskDigest, label }: Oaep): Mechanism {
  const constant = (name: string) => ck[name.toUpperCase() as keyof Constants] as number;
  const parameter = {
    type: ck.CK_PARAMS_RSA_OAEP,
    hashAlg: constant(`CKM_${digest === 'sha1' ? 'SHA_1' : digest}`),
    mgf: constant(`CKG_MGF1_${maskDigest}`),
    source: CKZ_DATA_SPECIFIED,
    sourceData: label.length > 0 ? Buffer.from(label) : undefined,
  };
  return { mechanism: ck.CKM_RSA_PKCS_OAEP, parameter };
}

class TokenKey implements PrivateKey {
  readonly label: string;
  readonly type: 'rsa' | 'ec';
  readonly certificates: X509Certificate[];
  readonly publicKey: KeyObject | undefined;
  private readonly object: Handle;

  constructor(
    private readonly session: TokenSession,
    { label, attributes }: TokenUri,
    private readonly pin: string,
    readonly close: () => void,
  ) {
    const { ck } = session;
    this.label = label;
    const wanted = [
      { type: ck.CKA_LABEL, value: attributes.get('object') },
      { type: ck.CKA_ID, value: attributes.get('id') },
    ].filter(({ value }) => value);
    this.object = session.theOnly('private key', session.find(ck.CKO_PRIVATE_KEY, wanted));

    const keyType = this.attribute(ck.CKA_KEY_TYPE).readUInt32LE();
    if (keyType !== ck.CKK_RSA && keyType !== ck.CKK_EC)
      throw new SigningError('unsupported', label, 'the key is neither RSA nor EC');
    this.type = keyType === ck.CKK_RSA ? 'rsa' : 'ec';
    this.certificates = this.companions(ck.CKO_CERTIFICATE).map((object) =>
      parseCertificate(session.attribute(object, ck.CKA_VALUE)),
    );
    this.publicKey = this.type === 'rsa' ? this.rsaPublicKey() : this.ecPublicKey();
    if (this.publicKey) checkKeyStrength(label, this.publicKey);
  }

  async sign(data: Buffer, digest: Digest): Promise<Buffer> {
    const { api, ck, handle } = this.session;
    const withRsa = {
      sha256: ck.CKM_SHA256_RSA_PKCS,
      sha384: ck.CKM_SHA384_RSA_PKCS,
      sha512: ck.CKM_SHA512_RSA_PKCS,
    };
    const isRsa = this.type === 'rsa';
    try {
      api.C_SignInit(handle, { mechanism: isRsa ? withRsa[digest] : ck.CKM_ECDSA }, this.object);
      this.confirmUse();
      const input = isRsa ? data : createHash(digest).update(data).digest();
      return await api.C_SignAsync(handle, input, Buffer.alloc(MAX_RESULT_BYTES));
    } catch (cause) {
      throw tokenError(this.label, cause);
    }
  }

  decrypt(ciphertext: Buffer, oaep: Oaep | undefined): Buffer | undefined {
    const { api, ck, handle } = this.session;
    const isRaw = !this.canDecrypt(oaep ? oaepMechanism(ck, oaep) : { mechanism: ck.CKM_RSA_PKCS });
    try {
      // Some tokens know OAEP only with SHA-1.
      if (isRaw) api.C_DecryptInit(handle, { mechanism: ck.CKM_RSA_X_509 }, this.object);
      this.confirmUse();
    } catch (cause) {
      throw tokenError(this.label, cause);
    }
    try {
      const result = api.C_Decrypt(handle, ciphertext, Buffer.alloc(MAX_RESULT_BYTES));
      return isRaw ? openssl.removeRsaPadding(result, oaep) : result;
    } catch {
      // Tokens do not agree on a code for what was meant for another key.
      return undefined;
    }
  }

  agree(point: Buffer): Buffer | undefined {
    const { api, ck, handle } = this.session;
    try {
      keyAt(this.attribute(ck.CKA_EC_PARAMS), point);
    } catch {
      // A point off the curve could draw the key out of a careless token.
      return undefined;
    }
    const parameter = { type: ck.CK_PARAMS_EC_DH, kdf: ck.CKD_NULL, publicData: point };
    const readable: Template = [
      { type: ck.CKA_CLASS, value: ck.CKO_SECRET_KEY },
      { type: ck.CKA_KEY_TYPE, value: ck.CKK_GENERIC_SECRET },
      { type: ck.CKA_TOKEN, value: false },
      { type: ck.CKA_SENSITIVE, value: false },
      { type: ck.CKA_EXTRACTABLE, value: true },
      { type: ck.CKA_VALUE_LEN, value: point[0] === 4 ? point.length >> 1 : point.length - 1 },
    ];
    try {
      const mechanism = { mechanism: ck.CKM_ECDH1_DERIVE, parameter };
      const secret = api.C_DeriveKey(handle, mechanism, this.object, readable);
      return this.session.attribute(secret, ck.CKA_VALUE);
    } catch (cause) {
      throw tokenError(this.label, cause);
    }
  }

  private canDecrypt(mechanism: Mechanism): boolean {
    const { api, ck, handle } = this.session;
    try {
      api.C_DecryptInit(handle, mechanism, this.object);
      return true;
    } catch (cause) {
      const refusals = [ck.CKR_MECHANISM_INVALID, ck.CKR_MECHANISM_PARAM_INVALID];
      if (hasCode(cause, ck.CKR_ARGUMENTS_BAD, ...refusals)) return false;
      throw tokenError(this.label, cause);
    }
  }

  /** The signing keys of smart cards want the PIN for each use. */
  private confirmUse(): void {
    const { api, ck, handle } = this.session;
    if (this.attribute(ck.CKA_ALWAYS_AUTHENTICATE)[0])
      api.C_Login(handle, ck.CKU_CONTEXT_SPECIFIC, this.pin);
  }

  private attribute(type: number): Buffer {
    return this.session.attribute(this.object, type);
  }

  /** What belongs to a key has its id or, failing that, its label. */
  private companions(kind: number): Handle[] {
    const { CKA_ID, CKA_LABEL } = this.session.ck;
    const type = this.attribute(CKA_ID).length > 0 ? CKA_ID : CKA_LABEL;
    return this.session.find(kind, [{ type, value: this.attribute(type) }]);
  }

  private rsaPublicKey(): KeyObject | undefined {
    const { ck } = this.session;
    const n = this.attribute(ck.CKA_MODULUS).toString('base64url');
    const e = this.attribute(ck.CKA_PUBLIC_EXPONENT).toString('base64url');
    return n && e ? createPublicKey({ key: { kty: 'RSA', n, e }, format: 'jwk' }) : undefined;
  }

  private ecPublicKey(): KeyObject | undefined {
    const { ck } = this.session;
    const [object, another] = this.companions(ck.CKO_PUBLIC_KEY);
    if (!object || another) return undefined;
    const curve = this.attribute(ck.CKA_EC_PARAMS);
    const point = this.session.attribute(object, ck.CKA_EC_POINT);
    try {
      return keyAt(curve, new Uint8Array(AsnConvert.parse(point, OctetString).buffer));
    } catch {
      // Some tokens leave out the OCTET STRING that the standard puts around the point.
      return keyAt(curve, point);
    }
  }
}

export async function openTokenKey(text: string, ask: AskSecret): Promise<PrivateKey> {
  const uri = parseTokenUri(text);
  const driver = loadDriver(uri);
  let session: TokenSession | undefined;
  const close = (): void => {
    try {
      if (session) driver.api.C_CloseSession(session.handle);
    } catch {
      // The token has been pulled out, and its sessions are gone.
    }
    driver.release();
  };
  try {
    session = new TokenSession(driver, uri);
    return new TokenKey(session, uri, await session.logIn(ask), close);
  } catch (cause) {
    close();
    throw tokenError(uri.label, cause);
  }
}
