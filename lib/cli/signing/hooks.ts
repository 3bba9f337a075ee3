// Where signatures meet the commands that read containers.

import type { DecodeOptions } from '../../options';
import type { Outcome } from '../../read/attempt';
import type { Batch, Turn } from '../batch';

export interface TrustFlags {
  trust?: string[];
}

export type TrustFrom = (
  flags: TrustFlags,
  batch: Batch,
) => Promise<Pick<DecodeOptions, 'trust' | 'signature'>>;
export type ShowSigners = (turn: Turn, outcome: Outcome) => Promise<void>;

/** Called once for a command. */
export const trustFrom: TrustFrom = () => Promise.resolve({});

/** Adds to what `inspect` has to tell of a container. */
export const showSigners: ShowSigners = () => Promise.resolve();
