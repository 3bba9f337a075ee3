// PKCS#10 requests for a code-signing certificate.

import { createPublicKey, type KeyObject } from 'node:crypto';
import { isKeyObject } from 'node:util/types';
import { checkObject, checkString, wrongValue } from '../arguments';
import { checkKeyStrength } from './algorithms';
import { checkEncoded, derValues, type Encoded, toPem } from './encoded';
import { messageOf, parsing, SigningError } from './errors';
import { signComposed } from './keys/checked-signature';
import type { SigningKey } from './keys/key';
import { openSigningKey, type SigningKeyOptions, using } from './keys/open';
import { openssl, type RequestFields } from './native';

/** Options of {@link createRequest}. */
export interface RequestOptions extends SigningKeyOptions {
  /** Such as `O=Acme, CN=Updates` or `/O=Acme/CN=Updates`. A backslash escapes a separator. */
  subject: string;
  /** Needed only with a signing callback. */
  publicKey?: Encoded | KeyObject;
}

type Subject = RequestFields['subject'];

const SUBJECT_FORM = 'a name such as "O=Acme, CN=Updates"';

export function parseSubject(text: string): Subject {
  const fields = text.trimStart().startsWith('/') ? /(?:\\.|[^/])+/gs : /(?:\\.|[^,])+/gs;
  const subject = (text.trim().match(fields) ?? []).map((field): Subject[number] => {
    const [, name, value] = /^\s*([\w.]+)\s*=\s*(.*\S)\s*$/s.exec(field) ?? [];
    if (!name || !value) throw wrongValue('the subject', SUBJECT_FORM, `"${text}"`);
    const usualName = /^[a-z]{1,2}$/.test(name) ? name.toUpperCase() : name;
    return [usualName === 'E' ? 'emailAddress' : usualName, value.replace(/\\(.)/gs, '$1')];
  });
  if (subject.length === 0) throw wrongValue('the subject', SUBJECT_FORM, `"${text}"`);
  return subject;
}

function checkPublicKey(value: unknown): KeyObject {
  if (isKeyObject(value)) return value.type === 'public' ? value : createPublicKey(value);
  const expected = 'a public key';
  const [key] = derValues(checkEncoded('publicKey', value), expected, ['PUBLIC KEY']) as [Buffer];
  return parsing('publicKey', expected, () =>
    createPublicKey({ key, format: 'der', type: 'spki' }),
  );
}

export async function requestFor(
  key: SigningKey,
  subject: Subject,
  publicKey = key.publicKey ?? key.certificates[0]?.publicKey,
): Promise<string> {
  if (!publicKey) throw new SigningError('key-unavailable', key.label, 'its public key is unknown');
  const digestAlgorithm = checkKeyStrength(key.label, publicKey);
  const spki = publicKey.export({ format: 'der', type: 'spki' });
  const compose = (signature: Uint8Array) => {
    try {
      return openssl.composeRequest({ subject, publicKey: spki, digestAlgorithm }, signature);
    } catch (error) {
      const text = subject.map((field) => field.join('=')).join(', ');
      throw wrongValue('the subject', SUBJECT_FORM, `"${text}" (${messageOf(error)})`);
    }
  };
  return toPem('CERTIFICATE REQUEST', await signComposed(compose, key, publicKey, digestAlgorithm));
}

/** Makes a PEM request, for a CA to turn into a code-signing certificate. */
export async function createRequest(options: RequestOptions): Promise<string> {
  const subject = parseSubject(checkString('subject', checkObject('options', options).subject));
  const publicKey = options.publicKey === undefined ? undefined : checkPublicKey(options.publicKey);
  return using(openSigningKey(options), (key) => requestFor(key, subject, publicKey));
}
