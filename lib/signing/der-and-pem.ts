// Reads DER, and PEM (RFC 7468) as it comes out of editors, mail and other tools: in UTF-8 or
// UTF-16, with any line ends, and with text around it. Anything that looks like damaged data
// is an error, since it could be the CRL that revokes a signer.

import { SigningError, withParseErrors } from './errors';
import { openssl } from './native';

/** The content of a file or an option, with the name that error messages give it. */
export interface LabelledBytes {
  label: string;
  bytes: Buffer;
}

export interface PemBlock {
  /** What follows `BEGIN`, such as `CERTIFICATE`. */
  type: string;
  /** The lines that say how a traditional key is encrypted, or that start an S/MIME message. */
  headers: string[];
  der: Buffer;
}

const BEGIN = '-----BEGIN ';
const DASHES = '-----';
const END_LINE = /-----END [A-Z0-9 #.]{1,40}-----/;
/** Bytes that start a certificate, a CRL, a PKCS#8 key or an EC key, and never occur in text. */
// eslint-disable-next-line no-control-regex
const START_OF_DER = /\x30[\x81-\x83].{0,3}[\x30\x02\x06]|\x02\x01\x01\x04/s;

/** Whether the bytes start like a SEQUENCE of over 127 bytes, as no UTF-8 text does. */
export function startsLikeDer([tag, length = 0]: Uint8Array): boolean {
  return tag === 0x30 && length >= 0x80 && length <= 0x88;
}

/** Only ASCII matters in PEM, so dropping the zeros reads UTF-16 too, whatever its byte order. */
export function asciiOf(bytes: Buffer): string {
  return bytes.toString('latin1').replaceAll('\0', '');
}

/** Decodes headers and base64. Buffer.from() alone would skip over what is not base64. */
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

/**
 * Returns every block of a PEM file, or none if the bytes are not PEM.
 * @throws If a block is damaged, or if DER stands between the blocks.
 */
export function pemBlocks({ label, bytes }: LabelledBytes): PemBlock[] {
  if (startsLikeDer(bytes)) return [];
  const damaged = (problem: string) => new SigningError('malformed', label, problem);
  const [before = '', ...pieces] = asciiOf(bytes).split(BEGIN);
  const surroundings = [before];
  const blocks = pieces.map((piece) => {
    const type = /^[A-Z0-9 #.]{1,40}(?=-----)/.exec(piece)?.[0];
    const end = type ? piece.indexOf(`-----END ${type}-----`) : -1;
    if (!type || end < 0) throw damaged('a PEM block in it is cut short');
    surroundings.push(piece.slice(end + DASHES.length));
    return { type, ...decodeBody(label, piece.slice(type.length + DASHES.length, end)) };
  });
  if (surroundings.some((text) => END_LINE.test(text)))
    throw damaged('the BEGIN line of a PEM block in it is missing or damaged');
  // Text in UTF-16 can have any bytes, but then the BEGIN line has zeros in it.
  if (bytes.includes(BEGIN) && surroundings.some((text) => START_OF_DER.test(text)))
    throw damaged('it mixes PEM and DER; convert all of it to one of the two');
  return blocks;
}

/**
 * Returns the values in a DER file, or those in the blocks of a PEM file that have one of `types`.
 * @param expected What to call a value in an error message, such as `a certificate`.
 * @throws If there is none.
 */
export function derValues(file: LabelledBytes, expected: string, types: string[]): Buffer[] {
  const { label, bytes } = file;
  const blocks = pemBlocks(file);
  if (blocks.length === 0 && bytes[0] === 0x30)
    return withParseErrors(label, expected, () => openssl.splitDer(bytes));
  const wanted = blocks.filter(({ type }) => types.includes(type));
  if (wanted.length === 0) throw unexpectedContentError(file, expected, blocks);
  // A parser reads only the first value that it is given, so a second one must not hide behind it.
  return wanted.flatMap(({ type, der }) => {
    // OpenSSL's trust settings follow such a certificate, and must stay attached to it.
    if (type === 'TRUSTED CERTIFICATE') return [der];
    const values = withParseErrors(label, expected, () => openssl.splitDer(der, true));
    if (values.length > 0) return values;
    throw new SigningError('malformed', label, 'a PEM block in it is empty');
  });
}

/** The error for a file that holds nothing of the expected kind. */
export function unexpectedContentError(
  { label, bytes }: LabelledBytes,
  expected: string,
  blocks: PemBlock[],
): SigningError {
  const other = bytes.length === 0 ? 'it is empty' : 'it is neither DER nor PEM';
  const found = blocks[0] ? `it holds a PEM block of the type ${blocks[0].type}` : other;
  return new SigningError('malformed', label, `expected ${expected}, but ${found}`);
}

/** Writes one PEM block, such as a `CERTIFICATE`. */
export function toPem(type: string, der: Buffer): string {
  const body = der.toString('base64').match(/.{1,64}/g) ?? [];
  return [`-----BEGIN ${type}-----`, ...body, `-----END ${type}-----`, ''].join('\n');
}
