// Numbers, sizes and times as people type and read them, and the date that a new container gets.
// Each parser's `name` is the option or key that the text came from. It appears in the RangeError
// that a bad value throws.

import { environmentVariable } from '../files/byte-text';
import { MAX_UINT32 } from '../format/constants';
import { isOleDate, oleDateFromHex, toOleDate } from '../format/dates';
import type { Pins } from '../format/dialect';
import { redactPassword, warn } from './messages';

const UNITS = 'kmg';

/** Reads decimal digits and nothing else: `Number()` would also take `0x10`, `1e3` and blanks. */
export function parseWholeNumber(name: string, text: string, min: number, max: number): number {
  const value = Number(text);
  if (/^\+?\d+$/.test(text.trim()) && value >= min && value <= max) return value;
  throw new RangeError(
    `${name} must be a whole number from ${min} to ${max}, not "${redactPassword(text)}"`,
  );
}

/** A whole number of kB, or a size with a unit, such as `10M` or `1.5GB`. Each unit is 1024 of the last. */
export function parseKilobytes(name: string, text: string): number {
  const [, amount, unit] =
    /^\+?(\d+|\d+\.\d+(?= *[kmg])) *(?:([kmg])(?:i?b)?)?$/i.exec(text.trim()) ?? [];
  const exact = Number(amount) * 1024 ** UNITS.indexOf(unit?.toLowerCase() ?? 'k');
  // A size under 1 kB is refused, because it would round down to 0, which means "do not split".
  if (exact === 0 || (exact >= 1 && exact <= MAX_UINT32)) return Math.floor(exact);
  throw new RangeError(
    `${name} must be a whole number of kB from 0 to ${MAX_UINT32}, or a size such as 10M, ` +
      `not "${redactPassword(text)}"`,
  );
}

/** Such as `512 B` or `2.9 KiB`. */
export function formatSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return power === 0
    ? `${bytes} B`
    : `${(bytes / 1024 ** power).toFixed(1)} ${'KMG'.charAt(power - 1)}iB`;
}

const DAY = /(?<year>\d{4})(?<dash>-?)(?<month>\d\d)\k<dash>(?<day>\d\d)/.source;
const CLOCK = /(?<hour>\d\d)(?::?(?<minute>\d\d)(?::?(?<second>\d\d(?:[.,]\d+)?))?)?/.source;
const ZONE = /Z|UTC|GMT|(?<zoneHours>[+-]\d\d)(?::?(?<zoneMinutes>\d\d))?/.source;
const ISO_8601 = new RegExp(`^${DAY}(?:(?:T| +)${CLOCK} *(?:${ZONE})?| *(?:Z|UTC|GMT))?$`);

// Without the @, shorter numbers would be confused with dates such as 20300131.
const UNIX_SECONDS = /^(?:@-?\d{1,11}|\d{9,11})$/;
// Five digits cover the years 1927 to 2173, and are neither a year nor a date in ISO 8601.
const BARE_OLE_DATE = /^\d{5}(?:\.\d+)?$/;
const DECIMAL = /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i;

function readIsoTime(text: string): Date | undefined {
  const fields = ISO_8601.exec(text)?.groups;
  if (!fields) return undefined;
  const { hour = '00', minute = '00', second = '00' } = fields;
  const { zoneHours = '+00', zoneMinutes = '00' } = fields;
  const day = [fields['year'], fields['month'], fields['day']].join('-');
  const clock = `${hour}:${minute}:${second.replace(',', '.')}`;
  const date = new Date(`${day}T${clock}${zoneHours}:${zoneMinutes}`);
  // Date takes 30 February for a day in March.
  const isReal = !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day);
  return isReal ? date : undefined;
}

/**
 * Reads ISO 8601, which is in UTC unless it gives a zone, or seconds since 1970.
 * `name` is the option's, for the error.
 */
export function parseTime(name: string, given: string): Date {
  const text = given.trim().toUpperCase();
  const date = UNIX_SECONDS.test(text)
    ? new Date(Number(text.replace('@', '')) * 1000)
    : readIsoTime(text);
  if (date) return date;
  throw new RangeError(`${name} must be a time such as 2030-01-31 or 2030-01-31T12:00:00+01:00`);
}

/** Reads a time, or an OLE date as `ole:DAYS` or as its 64 bits, `ole:0x…`. Returns an OLE date. */
export function parseCreatedAt(name: string, given: string): number {
  const text = given.trim().toLowerCase();
  if (BARE_OLE_DATE.test(text)) return Number(text);
  if (!text.startsWith('ole:')) return toOleDate(parseTime(name, text));

  const days = text.slice('ole:'.length);
  if (DECIMAL.test(days)) return Number(days);
  const oleDate = days.startsWith('0x') ? oleDateFromHex(days.slice(2)) : undefined;
  if (oleDate !== undefined) return oleDate;
  throw new RangeError(
    `${name} must give an OLE date as ole:43831.5, or as 16 digits such as ole:0x40e566f000000000`,
  );
}

/**
 * The OLE date that SOURCE_DATE_EPOCH gives, unless that is unset or empty. Its specification, at
 * https://reproducible-builds.org/specs/source-date-epoch/, asks that a malformed value fail the build.
 */
export function sourceDateEpoch(): number | undefined {
  // A script saved on Windows ends each line with a carriage return.
  const text = environmentVariable('SOURCE_DATE_EPOCH')?.replace(/\r$/, '');
  if (!text) return undefined;
  const oleDate = /^-?\d{1,12}$/.test(text) ? toOleDate(new Date(Number(text) * 1000)) : NaN;
  if (isOleDate(oleDate)) return oleDate;
  throw new RangeError(
    'SOURCE_DATE_EPOCH must be a whole number of seconds since 1970, as "date +%s" prints, ' +
      `within the years 100 to 9999, not "${redactPassword(text)}"`,
  );
}

/**
 * Warns of an `independent` split set whose date was fixed. Each of its parts passes a CRC of its
 * own, so only the date tells them from the parts of another version of the same file.
 */
export function warnIfSetsCanMix(
  label: string,
  partCount: number,
  { createdAt, dialect }: { createdAt?: number; dialect?: Pins },
): void {
  if (createdAt === undefined || dialect?.split !== 'independent' || partCount === 1) return;
  warn(
    `${label}: its parts are "independent" and its date is fixed, so they can mix unnoticed with ` +
      'those of another split set of this date and name; give each version its own date',
  );
}
