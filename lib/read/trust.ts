// All that decoding knows of signatures. The work is in lib/signing, which it never imports.

import type { Bytes } from '../arguments';
import type { Task } from '../engine/task';
import type { Input } from './search';

/** Who signed. */
export interface Signer {
  subject: string;
}

/** Runs before any of a body is decoded. The search then reads the `input` that it returns. */
export type Gate = (input: Input) => Task<{ input: Input; signers: Signer[] }>;

/** Whom to trust. */
export interface Trust {
  gate(signature: Bytes | undefined): Gate;
}

/** The options of decoding that concern signatures. */
export interface TrustedOptions {
  trust?: Trust;
  signature?: Bytes;
}

export function gateFor({ trust, signature }: TrustedOptions): Gate | undefined {
  return trust?.gate(signature);
}
