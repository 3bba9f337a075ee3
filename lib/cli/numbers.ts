// Reads the numbers and sizes that both commands take. Each function's `name` is the option or the
// key that the text came from, and appears in the RangeError for a bad value.

import { MAX_UINT32 } from '../format/constants';
import { withoutPassword } from './redact';

const UNITS = 'kmg';

/** Reads decimal digits and nothing else: `Number()` would also take `0x10`, `1e3` and blanks. */
export function parseWholeNumber(name: string, text: string, min: number, max: number): number {
  const value = Number(text);
  if (/^\+?\d+$/.test(text.trim()) && value >= min && value <= max) return value;
  throw new RangeError(
    `${name} must be a whole number from ${min} to ${max}, not "${withoutPassword(text)}"`,
  );
}

/** A whole number of kB, or a size with a unit, such as `10M` or `1.5GB`. Each unit is 1024 of the last. */
export function parseKilobytes(name: string, text: string): number {
  const [, amount, unit] =
    /^\+?(\d+|\d+\.\d+(?= *[kmg])) *(?:([kmg])(?:i?b)?)?$/i.exec(text.trim()) ?? [];
  const exact = Number(amount) * 1024 ** UNITS.indexOf(unit?.toLowerCase() ?? 'k');
  // Rounded down to 0, a size would mean no split.
  if (exact === 0 || (exact >= 1 && exact <= MAX_UINT32)) return Math.floor(exact);
  throw new RangeError(
    `${name} must be a whole number of kB from 0 to ${MAX_UINT32}, or a size such as 10M, ` +
      `not "${withoutPassword(text)}"`,
  );
}
