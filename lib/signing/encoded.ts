// DER, or PEM as it comes out of editors, mail and other tools.

import { type Bytes, checkBytes, isBytes, wrongType } from '../arguments';
import { asBuffer } from '../engine/memory';
import { parsing, SigningError } from './errors';
import { openssl } from './native';

/** The content of a DER or PEM file, never its path. */
export type Encoded = Bytes | string;

/** With what error messages call it. */
export interface Named {
  label: string;
  bytes: Buffer;
}

export interface PemBlock {
  type: string;
  /** The lines that say how an old-style key is encrypted, or that start an S/MIME message. */
  headers: string[];
  der: Buffer;
}

export function checkEncoded(label: string, value: unknown): Named {
  if (typeof value === 'string') return { label, bytes: Buffer.from(value) };
  if (isBytes(value)) return { label, bytes: asBuffer(checkBytes(label, value)) };
  throw wrongType(label, 'DER or PEM, as bytes or a string', value);
}

export function checkEncodedList(name: string, value: unknown): Named[] {
  return Array.isArray(value)
    ? Array.from(value, (item, i) => checkEncoded(`${name}[${i}]`, item))
    : [checkEncoded(name, value)];
}

/** Whether it starts like a SEQUENCE of over 127 bytes, as no UTF-8 text does. */
export function startsLikeDer([tag, length = 0]: Uint8Array): boolean {
  return tag === 0x30 && length >= 0x80 && length <= 0x88;
}

// Only ASCII matters, so dropping the zeros reads UTF-16 too, whatever its byte order.
export function asciiOf(bytes: Buffer): string {
  return bytes.toString('latin1').replaceAll('\0', '');
}

/** Buffer.from() would skip over what is not base64. */
export function decodeBody(label: string, body: string): Omit<PemBlock, 'type'> {
  const lines = body.split(/[\r\n]/);
  const base64 = lines
    .filter((line) => !line.includes(':'))
    .join('')
    .replace(/\s|\xc2\xa0/g, '');
  if (/[^A-Za-z0-9+/=]|=[^=]/.test(base64))
    throw new SigningError('malformed', label, 'its base64 text is damaged');
  return {
    headers: lines.filter((line) => line.includes(':')).map((line) => line.trim()),
    der: Buffer.from(base64, 'base64'),
  };
}

/** Nothing, if the bytes are not PEM. */
export function pemBlocks({ label, bytes }: Named): PemBlock[] {
  if (startsLikeDer(bytes)) return [];
  const [, ...pieces] = asciiOf(bytes).split('-----BEGIN ');
  return pieces.map((piece) => {
    const type = /^[A-Z0-9 #.]{1,40}(?=-----)/.exec(piece)?.[0];
    const end = type ? piece.indexOf(`-----END ${type}-----`) : -1;
    if (!type || end < 0)
      throw new SigningError('malformed', label, 'a PEM block in it is cut short');
    return { type, ...decodeBody(label, piece.slice(type.length + '-----'.length, end)) };
  });
}

/** The values in a DER file, or those of the wanted types in a PEM file. There is at least one. */
export function derValues(file: Named, expected: string, types: string[]): Buffer[] {
  const { label, bytes } = file;
  const blocks = pemBlocks(file);
  if (blocks.length === 0 && bytes[0] === 0x30)
    return parsing(label, expected, () => openssl.splitDer(bytes));
  const wanted = blocks.filter(({ type }) => types.includes(type));
  if (wanted.length > 0) return wanted.map(({ der }) => der);
  throw notA(file, expected, blocks);
}

export function notA({ label, bytes }: Named, expected: string, blocks: PemBlock[]): SigningError {
  const other = bytes.length === 0 ? 'it is empty' : 'it is neither DER nor PEM';
  const found = blocks[0] ? `it holds a PEM block of the type ${blocks[0].type}` : other;
  return new SigningError('malformed', label, `expected ${expected}, but ${found}`);
}

export function toPem(type: string, der: Buffer, headers: string[] = []): string {
  const body = der.toString('base64').match(/.{1,64}/g) ?? [];
  const preamble = headers.length > 0 ? [...headers, ''] : [];
  return [`-----BEGIN ${type}-----`, ...preamble, ...body, `-----END ${type}-----`, ''].join('\n');
}
