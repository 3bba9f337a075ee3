import { isDate } from 'node:util/types';
import { wrongType, wrongValue } from '../arguments';

const OLE_EPOCH_MS = Date.UTC(1899, 11, 30);
const DAY_MS = 86_400_000;
const BEFORE_YEAR_100 = -657_435;
const AFTER_YEAR_9999 = 2_958_466;

/** Days since 1899-12-30 UTC. Before that day, the fraction still counts forward from midnight. */
export function toOleDate(date: Date): number {
  if (!isDate(date)) throw wrongType('date', 'a Date', date);
  const elapsed = date.getTime() - OLE_EPOCH_MS;
  if (Number.isNaN(elapsed)) throw wrongValue('date', 'a valid Date', 'Invalid Date');
  const days = Math.floor(elapsed / DAY_MS);
  const fraction = (elapsed - days * DAY_MS) / DAY_MS;
  return days < 0 ? days - fraction : days + fraction;
}

/** The reverse of {@link toOleDate}, to the millisecond. Garbage gives an invalid Date. */
export function fromOleDate(oleDate: number): Date {
  if (typeof oleDate !== 'number') throw wrongType('oleDate', 'a number', oleDate);
  const days = Math.trunc(oleDate);
  return new Date(OLE_EPOCH_MS + days * DAY_MS + Math.round(Math.abs(oleDate - days) * DAY_MS));
}

let hasWarned = false;

/** The OLE date to store. */
export function checkCreatedAt(createdAt: unknown): number {
  if (isDate(createdAt)) return toOleDate(createdAt);
  if (typeof createdAt !== 'number')
    throw wrongType('createdAt', 'a Date or an OLE date', createdAt);
  if (!hasWarned && !(createdAt > BEFORE_YEAR_100 && createdAt < AFTER_YEAR_9999)) {
    hasWarned = true;
    process.emitWarning(
      `createdAt is ${createdAt}, which is no OLE date (days since 1899-12-30) but is stored as one; for a timestamp, pass new Date(timestamp)`,
      { code: 'NGTE_DATE_OUT_OF_RANGE' },
    );
  }
  return createdAt;
}
