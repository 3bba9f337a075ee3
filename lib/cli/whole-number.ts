/** Reads decimal digits and nothing else: `Number()` would also take `0x10`, `1e3` and blanks. */
export function parseWholeNumber(name: string, text: string, min: number, max: number): number {
  const value = Number(text);
  if (/^\+?\d+$/.test(text.trim()) && value >= min && value <= max) return value;
  throw new RangeError(`${name} must be a whole number from ${min} to ${max}, not "${text}"`);
}
