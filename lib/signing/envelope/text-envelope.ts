// `openssl cms` writes S/MIME unless it is asked for DER or PEM.

import { asBuffer } from '../../engine/memory';
import { MemorySource, type Source } from '../../engine/source';
import type { Task } from '../../engine/task';
import { asciiOf, decodeBody, derValues } from '../encoded';
import { SigningError } from '../errors';

const SNIFFED_BYTES = 4096;
/** Text is decoded in memory. */
const MAX_TEXT_BYTES = 4 * 2 ** 20;
const SMIME = /^content-type:\s*application\/(x-)?pkcs7-mime/im;

export function* withoutArmor(source: Source): Task<Source> {
  const { label, size } = source;
  const head = asBuffer(yield* source.read(0, Math.min(size, SNIFFED_BYTES)));
  const start = asciiOf(head);
  const isPem = start.includes('-----BEGIN ');
  if (head[0] === 0x30 || !(isPem || SMIME.test(start))) return source;
  if (size > MAX_TEXT_BYTES) {
    const problem = `as text, an envelope may have only 4 MiB; convert it with "openssl cms -cmsout -inform ${isPem ? 'PEM' : 'SMIME'} -outform DER"`;
    throw new SigningError('too-large', label, problem);
  }
  const bytes = asBuffer(yield* source.read(0, size));
  const text = (): string => asciiOf(bytes).replace(/^.*?\n\r?\n/s, '');
  const ders = isPem
    ? derValues({ label, bytes }, 'an envelope', ['CMS', 'PKCS7'])
    : [decodeBody(label, text()).der];
  return new MemorySource(label, Buffer.concat(ders));
}
