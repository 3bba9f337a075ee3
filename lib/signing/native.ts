// Loads the signing addon, which calls the OpenSSL inside Node, and declares its functions. The
// headers in native/signing state their contracts. They throw plain errors, in OpenSSL's words.
//
// Certificates, CRLs and signatures are passed as DER, and times as seconds since 1970.

import { loadAddon } from '../host/load-addon';
import type { SigningReason } from './errors';

/** Anchors and CRLs that the addon has parsed. It is opaque to JavaScript. */
export interface TrustStore {
  readonly brand: unique symbol;
}

/** Why a signer has no acceptable path to an anchor. */
export interface PathFault {
  reason: SigningReason;
  /** More about the cause, often in OpenSSL's words. It may be empty. */
  detail: string;
  /** The certificate at fault. */
  certificate: Buffer;
}

/** What one signer states, and what could be checked of it without the content. */
export interface SignerReport {
  /** Undefined if neither the signature nor the anchors hold it. */
  certificate: Buffer | undefined;
  /** Equal for all certificates of one RSA or EC key. */
  keyIdentity: Buffer;
  digestAlgorithm: string;
  isPss: boolean;
  /** The name of the signature algorithm, if it is one that cannot be checked. */
  unsupportedScheme: string | undefined;
  signature: Buffer;
  /** Without signed attributes, `signature` is over the content itself. */
  hasAttributes: boolean;
  /** Set only if the signature over the attributes holds. */
  contentDigest: Buffer | undefined;
  signedAt: number | undefined;
  version: number | undefined;
  /** What the signer states in place of one usable version, such as "several different versions". */
  versionProblem: string | undefined;
  /** The path that was accepted, from the signer to an anchor. Empty if there is none. */
  chain: Buffer[];
  fault: PathFault | undefined;
  /** Why some of the reader's CRLs were not used for a certificate of the accepted path. */
  crlWarnings: PathFault[];
}

/** What the addon has found in one CMS signature. */
interface SignatureReport {
  /** If there are over 64 signers, none is checked, and this holds 65 blank reports. */
  signers: SignerReport[];
  /** The type of the content, if it is not plain data. Nothing else is then reported. */
  unsupportedContent: string | undefined;
  /** Listed only where there is no signer, as in a `.p7b` bundle. */
  certificates: Buffer[];
  /** Listed only where there is no signer. */
  crls: Buffer[];
}

/** See signed_data.h and path_finder.h. */
interface VerifyBindings {
  /** With `needsCrls`, each certificate below the anchor must have a current CRL. */
  createTrustStore(anchors: Uint8Array[], crls: Uint8Array[], needsCrls?: boolean): TrustStore;
  /** Reports on each signer as of the time `at`. Without `trust`, no path is searched for. */
  checkSignedData(der: Uint8Array, trust: TrustStore | undefined, at: number): SignatureReport;
  /** Does the same on Node's thread pool. */
  checkSignedDataOnPool(
    ...args: Parameters<VerifyBindings['checkSignedData']>
  ): Promise<SignatureReport>;
}

interface SignatureFields {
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

interface Embedded {
  certificates: Buffer[];
  crls: Buffer[];
}

interface PlaceholderCa {
  authority: Buffer;
  certificate: Buffer;
  crls: Buffer[];
}

/** See compose.h and placeholder_ca.h. */
interface ComposeBindings {
  composeSignature(fields: SignatureFields, signature: Uint8Array): Composed;
  embeddedIn(signature: Uint8Array): Embedded;
  listedIn(crls: Uint8Array[], certificates: Uint8Array[]): Buffer[];
  makePlaceholderCa(certificate: Uint8Array, crls: Uint8Array[]): PlaceholderCa;
}

type DerKind =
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

/** See key_file.h. An algorithm that OpenSSL lacks gives an error with the code `unsupported`. */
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

/** See request.h. */
interface RequestBindings {
  encodeName(attributes: NameAttribute[]): Buffer;
  encodeRequest(
    subject: Uint8Array,
    publicKey: Uint8Array,
    digest: string,
    signature: Uint8Array,
  ): Composed;
}

/** A call's place in the process's queue for tokens. It is opaque to JavaScript. */
export interface TokenTurn {
  readonly opaque: unique symbol;
}

/** See token.h. A `number` or a `code` that these return is a PKCS#11 return code. */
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

/** See formats.h. */
interface FormatBindings {
  /**
   * Returns the message in a block that raw RSA has decrypted, or undefined if its padding is
   * invalid. Without `oaep`, the padding is PKCS#1 v1.5.
   */
  removeRsaPadding(block: Uint8Array, oaep: Oaep | undefined): Buffer | undefined;
  splitDer(bytes: Uint8Array, allowZeroPadding?: boolean): Buffer[];
  encodeEcdsa(pair: Uint8Array): Buffer;
  publicKeyBits(spki: Uint8Array): Buffer;
  curveOf(spki: Uint8Array): Buffer;
  encodeEcPublicKey(curve: Uint8Array, point: Uint8Array): Buffer;
}

/** The parameters of RSA-OAEP. Digests have the names that OpenSSL gives them. */
export interface Oaep {
  /** Hashes the label. */
  digest: string;
  /** Used by the mask generation function, MGF1. */
  maskDigest: string;
  label: Uint8Array;
}

type SigningAddon = VerifyBindings &
  ComposeBindings &
  FormatBindings &
  KeyFileBindings &
  RequestBindings &
  TokenBindings;

/** The addon's functions. */
export const openssl = loadAddon('ngte_signing') as SigningAddon;

/** Converts a time to the form that the addon takes. */
export function secondsOf(date: Date): number {
  return Math.floor(date.getTime() / 1000);
}
