// All that decoding knows of signatures. The work is in lib/signing, which it never imports.

import { type Bytes, wrongArgument, wrongType } from '../arguments';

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

export const GATE = Symbol('gate');

/** Whom to trust. `createTrust`, in `ngte/signing`, makes one. */
export interface Trust {
  /** For the package's own use. */
  readonly [GATE]: unknown;
}

/** The options of decoding that concern signatures. */
export interface TrustedOptions {
  /** Decode only what has a signature that this accepts. */
  trust?: Trust;
  /** DER or PEM. For a file, it is by default read from the first part's path plus `.p7s`. */
  signature?: Bytes | string;
}

function isTrust(value: unknown): value is Trust {
  return typeof value === 'object' && value !== null && GATE in value;
}

// The settings of createTrust(), in lower case and without separators, so as to catch near misses.
const TRUST_SETTING = /^(anchors?|crls?|at|min(imum)?(version|signers?)|approve)$/;

const hasWarnedOf = new Set<string>();

/** The `trust` option, if any. This throws rather than let a caller believe in a check that is not made. */
export function checkTrust(options: TrustedOptions): Trust | undefined {
  const { trust, signature } = options;
  const isChecked = trust !== undefined || signature !== undefined;
  if (isChecked && !isTrust(trust))
    throw wrongType('trust', "the result of createTrust() from 'ngte/signing'", trust);

  for (const name in options) {
    const value: unknown = Reflect.get(options, name);
    if (trust === undefined && isTrust(value))
      throw wrongArgument(`The result of createTrust() must be passed as trust, not as ${name}`);
    const isMisplaced = TRUST_SETTING.test(name.toLowerCase().replace(/[-_]/g, ''));
    if (!isMisplaced || value === undefined) continue;
    const message = `The option ${name} has no effect here; give it to createTrust() from 'ngte/signing', and pass the result as trust`;
    if (isChecked) throw wrongArgument(message);
    // Without `trust`, the option may be meant for something else that shares the object.
    if (!hasWarnedOf.has(name)) process.emitWarning(message, { code: 'NGTE_OPTION_IGNORED' });
    hasWarnedOf.add(name);
  }
  return trust;
}
