// Programs tell these failures apart by Node's codes, and often by its words, so both are kept.

import { wrongType } from '../../arguments';

export function nodeError(code: string, message: string, Kind: ErrorConstructor = Error): Error {
  return Object.assign(new Kind(message), { code });
}

export function invalidType(name: string, expected: string, value: unknown): Error {
  return Object.assign(wrongType(name, expected, value), { code: 'ERR_INVALID_ARG_TYPE' });
}

const OPENSSL_NUMBERS = { 'bad decrypt': '1C800064', 'wrong final block length': '1C80006B' };

export function opensslError(reason: keyof typeof OPENSSL_NUMBERS): Error {
  const library = 'Provider routines';
  const code = `ERR_OSSL_${reason.toUpperCase().replaceAll(' ', '_')}`;
  const message = `error:${OPENSSL_NUMBERS[reason]}:${library}::${reason}`;
  return Object.assign(nodeError(code, message), { library, reason });
}
