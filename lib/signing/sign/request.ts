// Makes PKCS#10 requests (RFC 2986) for a code-signing certificate.
//
// Most of this file parses the subject, in the forms that people type and that openssl, keytool and
// Node print: `O=Acme, CN=Updates` with the escapes of RFC 4514, or `/O=Acme/CN=Updates`. Attributes
// are kept in the order written. Text that could mean two names is refused.

import { isUtf8 } from 'node:buffer';
import { createPublicKey, type KeyObject } from 'node:crypto';
import { isKeyObject } from 'node:util/types';
import { checkObject, checkString, wrongValue } from '../../arguments';
import { checkKeyStrength } from '../algorithms';
import { derValues, toPem } from '../der-and-pem';
import { messageOf, SigningError, withParseErrors } from '../errors';
import { publicKeyOf, signComposed, type SigningKey } from '../keys/key';
import type { KeyRing } from '../keys/key-ring';
import { openSigningKey, type SigningKeyOptions, withKeys } from '../keys/open';
import { type NameAttribute, openssl } from '../native';
import { checkEncoded, type Encoded } from '../options';

/** OpenSSL's names for the usual attributes. They may be written in any case. */
const USUAL_TYPES = [
  ...['C', 'ST', 'L', 'O', 'OU', 'CN', 'DC', 'UID', 'SN', 'GN', 'street', 'title', 'initials'],
  ...['emailAddress', 'serialNumber', 'postalCode', 'businessCategory', 'dnQualifier'],
  ...['organizationIdentifier', 'surname', 'givenName', 'pseudonym', 'description'],
];

const TYPES = new Map([
  ...USUAL_TYPES.map((type) => [type.toLowerCase(), type] as const),
  // As Windows, keytool and certtool write them.
  ...Object.entries({ e: 'emailAddress', email: 'emailAddress', s: 'ST', t: 'title', g: 'GN' }),
]);

const TYPE = String.raw`\s*([\w.]+)\s*=`;
const ESCAPE = /\\(x?[0-9a-f]{2}|.?)/isu;

/**
 * Matches one attribute. The groups are a `+` if it joins the one before, its type, and its value
 * with or without quotes. `isSlashed` is for the form `/O=Acme/CN=Updates`, which has no quotes.
 */
function attributePattern(isSlashed: boolean): RegExp {
  const separator = isSlashed ? '/' : String.raw`,\r\n`;
  // A plus sign that no attribute follows is part of the value, as in "C++".
  const plus = String.raw`\+(?=\s*[\w.]+\s*=)`;
  const quoted = isSlashed ? '(?!)()' : String.raw`[ \t]*"((?:\\.|[^\\"])*)"[ \t]*`;
  const bare = String.raw`((?:\\.?|(?!${plus})[^\\${separator}])*)`;
  const end = `(?=[${separator}]|${plus}|$)`;
  return new RegExp(`(?:(\\+)|[${separator}\\s]*)${TYPE}(?:${quoted}${end}|${bare})`, 'gys');
}

function decodeEscapes(type: string, text: string): Buffer {
  const pieces = text.split(ESCAPE).map((piece, i) => {
    if (i % 2 === 0 || /^[^a-z0-9]$/iu.test(piece)) return Buffer.from(piece);
    if (piece.length >= 2) return Buffer.from(piece.slice(-2), 'hex');
    throw new Error(`${type}: "\\${piece}" is no escape; write a backslash as "\\\\"`);
  });
  const value = Buffer.concat(pieces);
  if (!text.isWellFormed() || !isUtf8(value)) throw new Error(`${type}: its value is not UTF-8`);
  if (/\p{Cc}/u.test(value.toString())) throw new Error(`${type}: it has a control character`);
  return value;
}

/** Refuses what looks like a further attribute behind the wrong separator, as in `O=a; CN=b`. */
function checkNothingHidden(type: string, text: string): void {
  for (const [, separator, name = ''] of text.matchAll(/\\.|([,;/])\s*(\w+)\s*=/gs)) {
    if (separator && TYPES.has(name.toLowerCase()))
      throw new Error(
        `${type}: its value holds "${separator}${name}="; use one kind of separator, or escape this one with a backslash`,
      );
  }
}

function parseAttribute(match: RegExpMatchArray, isSlashed: boolean): NameAttribute {
  const [, plus, name = '', quoted, bare = ''] = match;
  const type = TYPES.get(name.toLowerCase()) ?? name.replace(/^oid\./i, '');
  // Spaces around a value are dropped, unless they are escaped.
  const text = quoted ?? bare.trimStart().replace(/(\\.)|\s+$/gs, '$1');
  if (text === '') throw new Error(`${type}: its value is empty`);
  if (quoted === undefined) checkNothingHidden(type, text);
  // RFC 4514 gives a value as DER in this form, which has at least a tag, a length and a byte.
  const isDer = !isSlashed && quoted === undefined && /^#([0-9a-f]{2}){3,}$/i.test(text);
  const value = isDer ? Buffer.from(text.slice(1), 'hex') : decodeEscapes(type, text);
  return { type, value, isDer, joinsPrevious: plus !== undefined };
}

function parseAttributes(subject: string): NameAttribute[] {
  const text = subject.trimStart().replace(/^subject\s*[=:]\s*/i, '');
  const isSlashed = text.startsWith('/');
  const matches = [...text.matchAll(attributePattern(isSlashed))];
  const rest = text.slice(matches.reduce((length, [match]) => length + match.length, 0));
  if (matches.length === 0 || matches[0]?.[1]) throw new Error('it starts with no attribute');
  if (!/^[\s,/]*$/.test(rest))
    throw new Error(`"${rest}" is no attribute; escape a separator in a value with a backslash`);
  return matches.map((match) => parseAttribute(match, isSlashed));
}

/**
 * Returns the name as DER.
 * @throws A `RangeError` that says what is wrong, and in which attribute.
 */
export function parseSubject(subject: string): Buffer {
  try {
    return openssl.encodeName(parseAttributes(subject));
  } catch (error) {
    const received = `"${subject}" (${messageOf(error)})`;
    throw wrongValue('the subject', 'a name such as "O=Acme, CN=Updates"', received);
  }
}

/** Options of {@link createRequest}. */
export interface RequestOptions extends SigningKeyOptions {
  /**
   * The name to certify, such as `O=Acme, CN=Updates` or `/O=Acme/CN=Updates`. Attributes keep the
   * order in which they are written. A backslash escapes a separator, as in RFC 4514.
   */
  subject: string;
  /**
   * The public half of `key`, as PEM, DER or a `KeyObject`. By default it is taken from `key`, so
   * only a signing callback, or a token that lacks the public half, needs it. It also chooses among
   * the keys of a file that holds several.
   */
  publicKey?: Encoded | KeyObject;
}

function checkPublicKey(value: unknown): KeyObject {
  if (isKeyObject(value)) return value.type === 'public' ? value : createPublicKey(value);
  const expected = 'a public key';
  const [key, another] = derValues(checkEncoded('publicKey', value), expected, ['PUBLIC KEY']);
  if (another) throw new SigningError('malformed', 'publicKey', 'it holds several public keys');
  return withParseErrors('publicKey', expected, () =>
    createPublicKey({ key: key as Buffer, format: 'der', type: 'spki' }),
  );
}

/** Makes a PEM request with a key that is open. `subject` is from {@link parseSubject}. */
export async function makeRequest(
  keys: KeyRing<SigningKey>,
  subject: Buffer,
  givenPublicKey?: KeyObject,
): Promise<string> {
  const key = keys.forPublicKey(givenPublicKey);
  const publicKey = givenPublicKey ?? publicKeyOf(key);
  if (!publicKey) throw new SigningError('key-unavailable', key.label, 'its public key is unknown');
  const digest = checkKeyStrength(key.label, publicKey);
  const spki = publicKey.export({ format: 'der', type: 'spki' });
  const compose = (signature: Uint8Array) =>
    openssl.encodeRequest(subject, spki, digest, signature);
  return toPem('CERTIFICATE REQUEST', await signComposed(compose, key, publicKey, digest));
}

/** Implements the public `createRequest`, which on-demand.ts documents. */
export async function createRequest(options: RequestOptions): Promise<string> {
  const subject = parseSubject(checkString('subject', checkObject('options', options).subject));
  const publicKey = options.publicKey === undefined ? undefined : checkPublicKey(options.publicKey);
  return withKeys(openSigningKey(options), (keys) => makeRequest(keys, subject, publicKey));
}
