// Checks of the options that several functions of `ngte/signing` share.

import { checkInteger, wrongValue } from '../arguments';

/** Throws for an unknown option. A misspelt `crl` would otherwise switch a check off silently. */
export function checkOptionNames(options: object, names: string[]): void {
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) throw wrongValue('each option', `one of ${names.join(', ')}`, unknown);
}

/** An update's version, which is optional. */
export function checkVersion(name: string, value: unknown): number | undefined {
  return value === undefined ? undefined : checkInteger(name, value, 0, Number.MAX_SAFE_INTEGER);
}

/** The option of every job that can be stopped. */
export interface Cancellable {
  /** Stops the job with an `AbortError`. */
  signal?: AbortSignal;
}
