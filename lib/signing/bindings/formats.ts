// The types of what native/signing/bind_formats.cc and bind_token.cc export. The C++ headers state
// the contracts: formats.h, key_file.h, request.h and token.h.

export type DerKind =
  | 'pkcs12'
  | 'encrypted key'
  | 'certificate'
  | 'public key'
  | 'certificate request'
  | 'CRL'
  | 'CMS'
  | 'other';

export interface Pkcs12Contents {
  keys: Buffer[];
  certificates: Buffer[];
  hasMac: boolean;
  macFails: boolean;
  decryptedParts: number;
  lockedParts: number;
}

/** An algorithm that OpenSSL lacks gives an error with the code `unsupported`. */
interface KeyFileBindings {
  identifyDer(der: Uint8Array): DerKind;
  keyAlgorithm(der: Uint8Array): string | undefined;
  openPkcs12(der: Uint8Array, passphrases: Uint8Array[]): Pkcs12Contents;
  decryptPkcs8(der: Uint8Array, passphrases: Uint8Array[]): Buffer | undefined;
  decryptTraditional(
    cipher: string,
    iv: Uint8Array,
    encrypted: Uint8Array,
    passphrases: Uint8Array[],
  ): Buffer | undefined;
}

export interface NameAttribute {
  type: string;
  value: Uint8Array;
  isDer: boolean;
  joinsPrevious: boolean;
}

interface RequestBindings {
  encodeName(attributes: NameAttribute[]): Buffer;
  encodeRequest(
    subject: Uint8Array,
    publicKey: Uint8Array,
    digest: string,
    signature: Uint8Array,
  ): { toBeSigned: Buffer; der: Buffer };
}

/** A call's place in the process's queue for tokens. It is opaque to JavaScript. */
export interface TokenTurn {
  readonly opaque: unique symbol;
}

/** A `number` or a `code` that these return is a PKCS#11 return code. */
interface TokenBindings {
  queueTokenTurn(onBegin: () => void): TokenTurn;
  loadTokenDriver(turn: TokenTurn, path: string): void;
  initializeTokenDriver(turn: TokenTurn): number;
  openTokenSession(turn: TokenTurn, slot: Uint8Array): { code: number; session: Buffer };
  logInToToken(turn: TokenTurn, userType: number, pin: Uint8Array | undefined): number;
  signWithToken(turn: TokenTurn, data: Uint8Array): Promise<{ code: number; signature: Buffer }>;
  endTokenTurn(turn: TokenTurn): void;
  /** Empties OpenSSL's error queue on this thread. */
  clearErrorQueue(): void;
}

export interface FormatBindings extends KeyFileBindings, RequestBindings, TokenBindings {
  splitDer(bytes: Uint8Array, allowZeroPadding?: boolean): Buffer[];
  encodeEcdsa(pair: Uint8Array): Buffer;
  publicKeyBits(spki: Uint8Array): Buffer;
  curveOf(spki: Uint8Array): Buffer;
  encodeEcPublicKey(curve: Uint8Array, point: Uint8Array): Buffer;
}
