// A private key that this process holds, on which node:crypto does the work.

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
import { ecKeyOnSameCurve, type PrivateKey } from './key';

/** A key from a file or a `KeyObject`. {@link PrivateKey} states what each method does. */
export class MemoryKey implements PrivateKey {
  readonly publicKey: KeyObject;
  readonly type: 'rsa' | 'ec';

  /** @throws SigningError if the key is too weak, or is neither RSA nor EC on a supported curve. */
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

  decrypt(ciphertext: Buffer, oaep: Oaep | undefined): Buffer | undefined {
    if (!oaep || oaep.digest !== oaep.maskDigest) {
      // node:crypto can remove neither PKCS#1 v1.5 padding nor OAEP with two different digests.
      const block = this.decryptRaw(ciphertext);
      return block && openssl.removeRsaPadding(block, oaep);
    }
    try {
      const options = { key: this.key, oaepHash: oaep.digest, oaepLabel: oaep.label };
      return privateDecrypt(options, ciphertext);
    } catch {
      return undefined;
    }
  }

  /**
   * Decrypts with RSA and leaves the padding in place. Returns undefined if the ciphertext is too
   * large for the modulus, which anyone who has the public key can tell.
   */
  decryptRaw(ciphertext: Buffer): Buffer | undefined {
    try {
      return privateDecrypt({ key: this.key, padding: constants.RSA_NO_PADDING }, ciphertext);
    } catch {
      return undefined;
    }
  }

  agree(point: Buffer): Buffer | undefined {
    try {
      return diffieHellman({
        privateKey: this.key,
        publicKey: ecKeyOnSameCurve(this.publicKey, point),
      });
    } catch {
      return undefined;
    }
  }

  close(): void {
    // The garbage collector frees the key.
  }
}
