// Parses the value of --at.

const ISO_8601 = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/;

/** ISO 8601, in UTC unless it gives a zone; or seconds since 1970, as `openssl -attime` takes. */
export function parseTime(name: string, given: string): Date {
  const text = given.trim().toUpperCase();
  if (/^(@\d{1,11}|\d{9,11})$/.test(text)) return new Date(Number(text.replace('@', '')) * 1000);
  const [, day = '', time = '00:00', zone = 'Z'] = ISO_8601.exec(text) ?? [];
  const date = new Date(`${day}T${time}${zone}`);
  // Date takes 30 February for a day in March.
  if (day && !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day))
    return date;
  throw new RangeError(`${name} must be a time such as 2030-01-31 or 2030-01-31T12:00:00+01:00`);
}
