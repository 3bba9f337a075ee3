// Loads the signing addon. Its errors are plain ones, in OpenSSL's words.

import { loadAddon } from '../host/load-addon';
import type { ComposeBindings } from './bindings/compose';
import type { FormatBindings } from './bindings/formats';
import type { RsaPaddingBindings } from './bindings/rsa-padding';
import type { VerifyBindings } from './bindings/verify';

export type * from './bindings/compose';
export type * from './bindings/formats';
export type * from './bindings/rsa-padding';
export type * from './bindings/verify';

type SigningAddon = VerifyBindings & ComposeBindings & FormatBindings & RsaPaddingBindings;

export const openssl = loadAddon('ngte_signing') as SigningAddon;

/** A time as the addon takes it. */
export function secondsOf(date: Date): number {
  return Math.floor(date.getTime() / 1000);
}
