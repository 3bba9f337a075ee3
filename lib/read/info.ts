// The public types of what decoding returns.

import type { Dialect } from '../format/dialect';
import type { Signer } from './trust';

/** What is known of a container that has passed its CRC. */
export interface Info {
  /** The name as stored. It is untrusted, and may hold a path: see `safeFileName`. */
  name: string;
  /** The size of the original file in bytes. */
  size: number;
  /** 500 is a NaviGate update. */
  fileType: number;
  /** A `Mode`. */
  mode: number;
  /** An invalid Date if the stored date is garbage. */
  createdAt: Date;
  /** The date exactly as stored. */
  oleDate: number;
  /** 1 unless the container is split. */
  totalParts: number;
  /** How it was written. Axes that the file cannot reveal have their defaults. */
  dialect: Dialect;
  /** The trusted signers, if `trust` was given. */
  signers?: Signer[];
}

/** A decoded container: what is known of it, and its original file. */
export interface Decoded extends Info {
  /** The contents of the original file. */
  data: Buffer;
}
