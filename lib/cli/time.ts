// Times as people type them, and the date that `ngte encode` and `filecrypt` give a container.

import { environmentVariable } from '../files/byte-text';
import { isOleDate, oleDateFromHex, toOleDate } from '../format/dates';
import type { Pins } from '../format/dialect';
import { warn } from './failure';
import { withoutPassword } from './redact';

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
      `within the years 100 to 9999, not "${withoutPassword(text)}"`,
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
