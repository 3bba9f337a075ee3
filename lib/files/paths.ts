import { checkString, wrongValue } from '../arguments';

export function checkPath(name: string, value: unknown): string {
  const path = checkString(name, value);
  if (path.includes('\0')) throw wrongValue(name, 'a path without NUL characters', path);
  return path;
}
