import { decodeText, readStart } from '../files/text-file';

export interface PasswordFlags {
  password?: string;
  passwordFile?: string;
}

export function passwordFrom({ password, passwordFile }: PasswordFlags): string | undefined {
  if (passwordFile === undefined)
    return password ?? process.env['NGTE_PASSWORD']?.replace(/\r$/, '');
  const [line] = decodeText(passwordFile, readStart(passwordFile), 'a password').split(/[\r\n]/, 1);
  // Falling back on the public default would hide a secret that failed to arrive.
  if (!line)
    throw new RangeError(`${passwordFile}: the first line, which should be the password, is empty`);
  return line;
}
