// Parses `pkcs11:` URIs (RFC 7512). Every attribute is followed or refused, since ignoring one could
// select another key. A URI may hold a PIN, so an error quotes only what is known to be safe.

import { fromBytes, toBytes } from '../../files/byte-text';
import { SigningError } from '../errors';

const ATTRIBUTES = [
  ...['library-description', 'library-manufacturer', 'library-version'],
  ...['slot-id', 'slot-description', 'slot-manufacturer'],
  ...['token', 'manufacturer', 'model', 'serial'],
  ...['object', 'id', 'type'],
  ...['module-path', 'module-name', 'pin-value', 'pin-source'],
] as const;

export type UriAttribute = (typeof ATTRIBUTES)[number];

/** A parsed `pkcs11:` URI. */
export interface TokenUri {
  /** What error messages call it. It has no PIN. */
  label: string;
  /** The values, with their escapes decoded. Numbers have no leading zeros. */
  attributes: Map<UriAttribute, Buffer>;
  /** The path that `pin-source` names, with any bytes that are not UTF-8 kept as in byte-text.ts. */
  pinFile: string | undefined;
}

/** Where a PIN may start, even if its attribute is misspelt or follows the wrong separator. */
const START_OF_PIN = /pin[-_]?(value|source)|pin(=|%3d)/i;

function isAttributeName(name: string): name is UriAttribute {
  return (ATTRIBUTES as readonly string[]).includes(name);
}

// An id is bytes, which decodeURIComponent() would refuse.
function percentDecode(text: string): Buffer {
  const pieces = text.split(/%([0-9a-f]{2})/i);
  return Buffer.concat(
    pieces.map((piece, i) => (i % 2 ? Buffer.from(piece, 'hex') : toBytes(piece))),
  );
}

/** Takes attributes on either side of the `?`, as other tools do. */
function fieldsOf(text: string): string[] {
  const [path = '', ...query] = text.split('?');
  return [...path.split(';'), ...query.join('?').split(/&|;(?=[a-z-]+=)/)].filter(Boolean);
}

/** Says what is wrong with the attributes, if anything is. It quotes none of their values. */
function attributeProblem(attributes: TokenUri['attributes']): string | undefined {
  const text = (name: UriAttribute) => attributes.get(name)?.toString('latin1');
  for (const [name, value] of attributes) {
    if (name !== 'pin-value' && /pin[-_]?(value|source)=|\bpin=/i.test(value.toString()))
      return `a separator is missing after "${name}"; use ";" before the "?", and "&" after it`;
  }
  if (attributes.has('pin-value') && attributes.has('pin-source'))
    return 'it has both pin-value and pin-source';
  if ((text('type') ?? 'private').toLowerCase() !== 'private')
    return 'its type is not that of a private key; use type=private';
  if (!/^\d+$/.test(text('slot-id') ?? '0')) return 'its slot-id is not a decimal number';
  if (!/^\d+(\.\d+)?$/.test(text('library-version') ?? '0'))
    return 'its library-version is not a version such as 2 or 2.6';
  if (!/^[^\0/]+$/.test(text('module-name') ?? 'none'))
    return 'its module-name is not a name; give a path as module-path';
  if (!/^[^\0]+$/.test(text('module-path') ?? 'none')) return 'its module-path is not a path';
  return undefined;
}

/** Gives numbers the form in which they are compared. The version `2` means `2.0`. */
function normalise(name: UriAttribute, value: Buffer): Buffer {
  if (name !== 'slot-id' && name !== 'library-version') return value;
  const numbers = value.toString().split('.');
  if (name === 'library-version' && numbers.length === 1) numbers.push('0');
  return Buffer.from(numbers.map(BigInt).join('.'));
}

/** `source` is a path or a `file:` URI. The RFC also allows a command, which is never run. */
function pinFileOf(label: string, source: string): string {
  const path = source.replace(/^file:(\/\/(localhost(?=\/))?)?/i, '');
  if (path === source && /^(\||[a-z][a-z0-9+.-]*:)/i.test(source))
    throw new SigningError('unsupported', label, 'its pin-source is not a file');
  return path;
}

/** Parses a string that starts with `pkcs11:`. Throws a SigningError if it cannot be followed. */
export function parseTokenUri(uri: string): TokenUri {
  const text = uri.slice('pkcs11:'.length);
  // A PIN may hold separators that should have been escaped, so nothing after its start is quoted.
  const quotable = fieldsOf(text.split(START_OF_PIN, 1)[0] ?? '');
  const label = `pkcs11:${quotable.filter((field) => /^(token|object|id)=/.test(field)).join(';')}`;

  const given: TokenUri['attributes'] = new Map();
  for (const [index, field] of fieldsOf(text).entries()) {
    const [, spelling = '', value = ''] = /^([a-z-]+)=(.*)$/is.exec(field) ?? [];
    const name = spelling.toLowerCase();
    if (!isAttributeName(name) || given.has(name)) {
      const what = name && quotable[index] === field ? `the attribute "${name}"` : 'an attribute';
      const fault = isAttributeName(name) ? 'repeated' : 'unknown';
      throw new SigningError('malformed', label, `${what} is ${fault}`);
    }
    given.set(name, percentDecode(value));
  }
  const problem = attributeProblem(given);
  if (problem) throw new SigningError('malformed', label, problem);

  const pinSource = given.get('pin-source');
  return {
    label,
    attributes: new Map([...given].map(([name, value]) => [name, normalise(name, value)])),
    pinFile: pinSource && pinFileOf(label, fromBytes(pinSource)),
  };
}
