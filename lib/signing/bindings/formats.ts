// The types of what native/signing/bind_formats.cc exports.

export interface FormatBindings {
  splitDer(bytes: Uint8Array): Buffer[];
  isPkcs12(der: Uint8Array): boolean;
  openPkcs12(
    der: Uint8Array,
    passphrase: Uint8Array,
  ): { privateKey: Buffer; certificates: Buffer[] } | undefined;
  encodeEcdsa(pair: Uint8Array): Buffer;
}
