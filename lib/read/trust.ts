// All that decoding knows of signatures. The work is in lib/signing, which it never imports.

import { type Bytes, wrongType } from '../arguments';
import type { Task } from '../engine/task';
import type { Input } from './search';

/** Who signed. Names are untrusted text until the signer is trusted. */
export interface Signer {
  /** Such as `O=Acme, CN=Updates`. */
  subject: string;
  /** The subject of the CA that issued the certificate. */
  issuer: string;
  /** In hexadecimal. */
  serialNumber: string;
  /** The SHA-256 of the certificate, in hexadecimal with colons. */
  fingerprint: string;
  /** When the certificate becomes valid. */
  validFrom: Date;
  /** When the certificate expires. */
  validTo: Date;
  /** Such as `sha256`. */
  digest: string;
  /** What the signer's clock said. No check relies on it. */
  signedAt?: Date;
  /** The update's version, if the signer stated one. */
  version?: number;
}

/** Runs before any of a body is decoded. The search then reads only the `input` that it returns. */
export type Gate = (input: Input) => Task<{ input: Input; signers: Signer[] }>;

export const GATE = Symbol('gate');

/** Whom to trust. `createTrust`, in `ngte/signing`, makes one. */
export interface Trust {
  [GATE](signature: unknown): Gate;
}

/** The options of decoding that concern signatures. */
export interface TrustedOptions {
  /** Decode only what has a signature that this accepts. */
  trust?: Trust;
  /** DER or PEM. For a file, it is by default read from the first part's path plus `.p7s`. */
  signature?: Bytes | string;
}

export function isTrust(value: unknown): value is Trust {
  return typeof value === 'object' && value !== null && GATE in value;
}

/** Throws rather than let a caller believe that a signature is checked. */
export function gateFor({ trust, signature }: TrustedOptions): Gate | undefined {
  if (trust === undefined && signature === undefined) return undefined;
  if (isTrust(trust)) return trust[GATE](signature);
  throw wrongType('trust', "the result of createTrust() from 'ngte/signing'", trust);
}
