// The types of what native/signing/bind_rsa_padding.cc exports.

export interface Oaep {
  digest: string;
  maskDigest: string;
  label: Uint8Array;
}

export interface RsaPaddingBindings {
  removeRsaPadding(block: Uint8Array, oaep: Oaep | undefined): Buffer | undefined;
}
