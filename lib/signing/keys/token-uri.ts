// `pkcs11:` URIs (RFC 7512).

import { fromBytes, toBytes } from '../../files/byte-text';
import { SigningError } from '../errors';

const SCHEME = /^pkcs11:/i;
const ATTRIBUTES = [
  ...['token', 'manufacturer', 'model', 'serial', 'slot-id', 'slot-description'],
  ...['slot-manufacturer', 'library-description', 'library-manufacturer', 'library-version'],
  ...['object', 'id', 'type', 'module-path', 'module-name', 'pin-value', 'pin-source'],
];

export interface TokenUri {
  /** Without the PIN. */
  label: string;
  attributes: Map<string, Buffer>;
  /** The path that `pin-source` names, in the form of byte-text.ts. */
  pinFile: string | undefined;
}

export function isTokenUri(key: unknown): key is string {
  return typeof key === 'string' && SCHEME.test(key);
}

// An id is bytes, which decodeURIComponent() would refuse.
function unescape(text: string): Buffer {
  const pieces = text.split(/%([0-9a-f]{2})/i);
  return Buffer.concat(
    pieces.map((piece, i) => (i % 2 ? Buffer.from(piece, 'hex') : toBytes(piece))),
  );
}

export function parseTokenUri(uri: string): TokenUri {
  const [path = '', ...queries] = uri.replace(SCHEME, '').split('?');
  const fields = [...path.split(';'), ...queries.join('?').split(/&|;(?=[a-z-]+=)/)];
  const shown = path.split(/[;&]/).filter((field) => /^(token|object|id)=/.test(field));
  const label = `pkcs11:${shown.join(';')}`;

  const attributes = new Map<string, Buffer>();
  for (const field of fields.filter(Boolean)) {
    const [, name = '', value = ''] = /^([a-z-]+)=(.*)$/s.exec(field) ?? [];
    // Ignoring a misspelt attribute could select another key.
    if (!ATTRIBUTES.includes(name) || attributes.has(name)) {
      const what = name ? `the attribute "${name}"` : 'an attribute';
      throw new SigningError('malformed', label, `${what} is unknown or repeated`);
    }
    attributes.set(name, unescape(value));
  }
  const pinSource = attributes.get('pin-source');
  const pinFile = pinSource && fromBytes(pinSource).replace(/^file:(\/\/)?/, '');
  return { label, attributes, pinFile };
}
