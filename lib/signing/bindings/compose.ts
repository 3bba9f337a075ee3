// The types of what native/signing/bind_compose.cc exports.

export interface SignatureFields {
  earlier: Uint8Array | undefined;
  /** The signer's comes first. */
  certificates: Uint8Array[];
  digestAlgorithm: string;
  contentDigest: Uint8Array;
  signedAt: number;
  version: number | undefined;
}

export interface RequestFields {
  subject: [name: string, value: string][];
  publicKey: Uint8Array;
  digestAlgorithm: string;
}

export interface Composed {
  toBeSigned: Buffer;
  der: Buffer;
}

export interface ComposeBindings {
  composeSignature(fields: SignatureFields, signature: Uint8Array): Composed;
  composeRequest(fields: RequestFields, signature: Uint8Array): Composed;
}
