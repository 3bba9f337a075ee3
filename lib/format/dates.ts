// OLE Automation dates, which is how a header stores the time: a double that counts days.

import { isDate } from 'node:util/types';
import { wrongType, wrongValue } from '../arguments';

const OLE_EPOCH_MS = Date.UTC(1899, 11, 30);
const DAY_MS = 86_400_000;
const BEFORE_YEAR_100 = -657_435;
const AFTER_YEAR_9999 = 2_958_466;

/**
 * Converts a Date to an OLE date: days since 1899-12-30 UTC, with the time of day as the fraction.
 * Before that day the number is negative, but its fraction still counts forward from midnight.
 *
 * @param date - The time to convert.
 * @throws A TypeError if `date` is not a Date, and a RangeError if it is an invalid one.
 * @example
 * toOleDate(new Date('2020-01-01T12:00:00Z')); // 43831.5
 */
export function toOleDate(date: Date): number {
  if (!isDate(date)) throw wrongType('date', 'a Date', date);
  const elapsed = date.getTime() - OLE_EPOCH_MS;
  if (Number.isNaN(elapsed)) throw wrongValue('date', 'a valid Date', 'Invalid Date');
  const days = Math.floor(elapsed / DAY_MS);
  const fraction = (elapsed - days * DAY_MS) / DAY_MS;
  return days < 0 ? days - fraction : days + fraction;
}

/**
 * Converts an OLE date to a Date, rounded to the millisecond. It reverses {@link toOleDate}.
 *
 * @param oleDate - Days since 1899-12-30 UTC.
 * @returns An invalid Date if the number is not finite, or is beyond the range of a Date.
 * @throws A TypeError if `oleDate` is not a number.
 * @example
 * fromOleDate(43831.5).toISOString(); // '2020-01-01T12:00:00.000Z'
 */
export function fromOleDate(oleDate: number): Date {
  if (typeof oleDate !== 'number') throw wrongType('oleDate', 'a number', oleDate);
  const days = Math.trunc(oleDate);
  return new Date(OLE_EPOCH_MS + days * DAY_MS + Math.round(Math.abs(oleDate - days) * DAY_MS));
}

/** Whether the number lies in the years 100 to 9999, for which OLE dates are defined. */
export function isOleDate(days: number): boolean {
  return days > BEFORE_YEAR_100 && days < AFTER_YEAR_9999;
}

/** The double's 64 bits as 16 hexadecimal digits. Unlike JSON, this keeps -0, NaN and Infinity. */
export function oleDateToHex(oleDate: number): string {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(oleDate);
  return bytes.toString('hex');
}

/** Reverses {@link oleDateToHex}. Returns nothing for any other text. */
export function oleDateFromHex(hex: string): number | undefined {
  return /^[0-9a-f]{16}$/i.test(hex) ? Buffer.from(hex, 'hex').readDoubleBE() : undefined;
}

let hasWarned = false;

/**
 * Returns the OLE date to store for the `createdAt` option. Any number is accepted, so that a header
 * can be copied exactly. One that is no date is probably a timestamp, and gets one warning a process.
 */
export function checkCreatedAt(createdAt: unknown): number {
  if (isDate(createdAt)) return toOleDate(createdAt);
  if (typeof createdAt !== 'number')
    throw wrongType('createdAt', 'a Date or an OLE date', createdAt);
  if (!hasWarned && !isOleDate(createdAt)) {
    hasWarned = true;
    process.emitWarning(
      `createdAt is ${createdAt}, which is no OLE date (days since 1899-12-30) but is stored as one; for a timestamp, pass new Date(timestamp)`,
      { code: 'NGTE_DATE_OUT_OF_RANGE' },
    );
  }
  return createdAt;
}
