import {
  constants,
  createPublicKey,
  diffieHellman,
  type KeyObject,
  privateDecrypt,
  sign,
  type X509Certificate,
} from 'node:crypto';
import { promisify } from 'node:util';
import { checkKeyStrength, type Digest } from '../algorithms';
import { type Oaep, openssl } from '../native';
import { withPoint } from './ec-point';
import type { PrivateKey } from './key';

export class MemoryKey implements PrivateKey {
  readonly publicKey: KeyObject;
  readonly type: 'rsa' | 'ec';

  constructor(
    readonly label: string,
    private readonly key: KeyObject,
    readonly certificates: X509Certificate[] = [],
  ) {
    checkKeyStrength(label, key);
    this.publicKey = createPublicKey(key);
    this.type = key.asymmetricKeyType === 'rsa' ? 'rsa' : 'ec';
  }

  sign(data: Buffer, digest: Digest): Promise<Buffer> {
    return promisify(sign)(digest, data, this.key);
  }

  // node:crypto can remove neither PKCS#1 v1.5 padding, nor OAEP that uses two digests.
  decrypt(ciphertext: Buffer, oaep: Oaep | undefined): Buffer | undefined {
    const { key } = this;
    try {
      if (oaep && oaep.digest === oaep.maskDigest)
        return privateDecrypt({ key, oaepHash: oaep.digest, oaepLabel: oaep.label }, ciphertext);
      const block = privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, ciphertext);
      return openssl.removeRsaPadding(block, oaep);
    } catch {
      return undefined;
    }
  }

  agree(point: Buffer): Buffer | undefined {
    try {
      return diffieHellman({ privateKey: this.key, publicKey: withPoint(this.publicKey, point) });
    } catch {
      return undefined;
    }
  }

  close(): void {
    // The garbage collector frees the key.
  }
}
