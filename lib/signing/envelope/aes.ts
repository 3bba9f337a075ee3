// The AES modes of an envelope, by their identifiers.

import { createDecipheriv, type Decipher } from 'node:crypto';
import { AsnConvert, OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier } from '@peculiar/asn1-x509';
import { SigningError } from '../errors';
import type { Frame } from './frame';
import { bytesOf, GcmParameters, parametersOf } from './identifiers';

type Mode = 'cbc' | 'wrap' | 'gcm';
type Bits = 128 | 192 | 256;

const MODE_ARCS = { cbc: 2, wrap: 5, gcm: 6 };
const SIZE_ARCS = { 128: 0, 192: 20, 256: 40 };
const MIN_TAG_BYTES = 12;

export function aesOid(mode: Mode, bits: Bits): string {
  return `2.16.840.1.101.3.4.1.${SIZE_ARCS[bits] + MODE_ARCS[mode]}`;
}

/** The key size, if `identifier` is AES in that mode. */
export function aesBits(mode: Mode, identifier: AlgorithmIdentifier): Bits | undefined {
  return ([128, 192, 256] as const).find((bits) => aesOid(mode, bits) === identifier.algorithm);
}

export interface ContentCipher {
  keyBytes: number;
  /** Its `final()` throws if the content is not what was sealed, as far as the mode can tell. */
  start(key: Buffer): Decipher;
}

export function contentCipher(label: string, { cipher, tag, attributes }: Frame): ContentCipher {
  const identifier = AsnConvert.parse(cipher, AlgorithmIdentifier);
  const bits = aesBits(tag ? 'gcm' : 'cbc', identifier);
  if (!bits) {
    const problem = `its cipher (${identifier.algorithm}) is not supported; seal it with AES-GCM`;
    throw new SigningError('unsupported', label, problem);
  }
  const keyBytes = bits / 8;
  if (!tag) {
    const iv = bytesOf(parametersOf(identifier, OctetString));
    return { keyBytes, start: (key) => createDecipheriv(`aes-${bits}-cbc`, key, iv) };
  }

  const { nonce, tagBytes } = parametersOf(identifier, GcmParameters);
  const mac = bytesOf(AsnConvert.parse(tag, OctetString));
  if (mac.length !== tagBytes || tagBytes < MIN_TAG_BYTES) throw new Error('its tag is too short');
  const start = (key: Buffer): Decipher =>
    createDecipheriv(`aes-${bits}-gcm`, key, bytesOf(nonce), { authTagLength: tagBytes })
      .setAuthTag(mac)
      .setAAD(attributes ?? Buffer.alloc(0));
  return { keyBytes, start };
}
