// Where signatures meet the commands that read containers.

import { runAsync } from '../../engine/task';
import { identityAt } from '../../files/io';
import type { Outcome } from '../../read/outcome';
import type { Trust, TrustedOptions } from '../../read/trust';
import type { Batch, Turn } from '../batch';
import { failureOf, warn } from '../failure';
import { load } from './load';

export interface TrustFlags {
  trust?: string[];
  crl?: string[];
  signature?: string;
  at?: Date;
  minVersion?: number;
  minSigners?: number;
  /** No flag sets this. It is for a command that stands at the gate itself. */
  gatekeeper?: Trust;
}

const NEED_TRUST = {
  crl: '--crl',
  signature: '--signature',
  at: '--at',
  minVersion: '--min-version',
  minSigners: '--min-signers',
};

/** Called once for a command. */
export async function trustFrom(flags: TrustFlags, batch: Batch): Promise<TrustedOptions> {
  if (flags.trust) return { trust: await load.trust().prepareTrust(flags.trust, flags, batch) };
  for (const [name, flag] of Object.entries(NEED_TRUST))
    if (name in flags) throw new RangeError(`${flag} needs --trust, or nothing would be checked`);
  return { trust: flags.gatekeeper };
}

/** Adds to what `inspect` has to tell of a container. A bad signature is not its failure. */
export async function showSigners(turn: Turn, { parts }: Outcome): Promise<void> {
  const first = parts[0]?.source.path;
  if (first === undefined || !(await runAsync(identityAt(`${first}.p7s`)))) return;
  try {
    await load.trust().describeSigners(turn, first);
  } catch (error) {
    warn(failureOf(error).message);
  }
}
