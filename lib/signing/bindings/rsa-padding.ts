// The types of what native/signing/bind_rsa_padding.cc exports.

/** The parameters of RSA-OAEP. Digests have the names that OpenSSL gives them. */
export interface Oaep {
  /** Hashes the label. */
  digest: string;
  /** Used by the mask generation function, MGF1. */
  maskDigest: string;
  label: Uint8Array;
}

export interface RsaPaddingBindings {
  /**
   * Returns the message in a block that raw RSA has decrypted, or undefined if its padding is
   * invalid. Without `oaep`, the padding is PKCS#1 v1.5.
   */
  removeRsaPadding(block: Uint8Array, oaep: Oaep | undefined): Buffer | undefined;
}
