import { checkInteger, wrongValue } from '../arguments';

/** A misspelt `crl` or `minversion` would otherwise switch a check off without a word. */
export function checkOptionNames(options: object, names: string[]): void {
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) throw wrongValue('each option', `one of ${names.join(', ')}`, unknown);
}

export function checkVersion(name: string, value: unknown): number | undefined {
  return value === undefined ? undefined : checkInteger(name, value, 0, Number.MAX_SAFE_INTEGER);
}

export interface Cancellable {
  /** Stops the job with an `AbortError`. */
  signal?: AbortSignal;
}
