// The types of what native/signing/bind_compose.cc exports. compose.h and stand_in.h state the
// contracts. Certificates, CRLs and signatures are in DER.

export interface SignatureFields {
  /** A signature to add the signer to. */
  earlier: Uint8Array | undefined;
  /** The signer's comes first. */
  certificates: Uint8Array[];
  crls: Uint8Array[];
  digestAlgorithm: string;
  contentDigest: Uint8Array;
  /** In seconds since 1970. */
  signedAt: number;
  version: number | undefined;
}

/** A structure in DER, and the part of it that its key must sign. */
export interface Composed {
  toBeSigned: Buffer;
  der: Buffer;
}

export interface Embedded {
  certificates: Buffer[];
  crls: Buffer[];
}

export interface StandIn {
  authority: Buffer;
  certificate: Buffer;
  crls: Buffer[];
}

export interface ComposeBindings {
  composeSignature(fields: SignatureFields, signature: Uint8Array): Composed;
  embeddedIn(signature: Uint8Array): Embedded;
  listedIn(crls: Uint8Array[], certificates: Uint8Array[]): Buffer[];
  standInForIssuer(certificate: Uint8Array, crls: Uint8Array[]): StandIn;
}
