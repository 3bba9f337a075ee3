// Blowfish decryption on one core.

import { createDecipheriv } from 'node:crypto';
import { ngte } from '../engines';
import { original, SIZES } from '../inputs';
import { Isolated, type Work } from '../isolated';
import { equalTo, type Rates, rates } from '../measure';
import { library } from '../programs';
import { KEY } from '../runner/plain-node';
import { scratchFile } from '../scratch';
import { racesAsColumns } from './suite';

export function opensslDecrypt(mode: 'ecb' | 'cbc', blocks: Buffer): Buffer {
  const iv = mode === 'ecb' ? null : Buffer.alloc(8);
  return createDecipheriv(`bf-${mode}`, KEY, iv).setAutoPadding(false).update(blocks);
}

function cipherRace(size: number): Promise<Rates> {
  const data = original('zip', size);
  const path = scratchFile('blocks', data);
  const isEcb = equalTo(opensslDecrypt('ecb', data));
  const isCbc = equalTo(opensslDecrypt('cbc', data));
  const inNode = (call: Work['call'], extra: Partial<Work> = {}, isRight = isEcb): Isolated =>
    new Isolated({ call, inputs: [path], ...extra }, isRight);
  const onKernel = (NGTE_KERNEL: string): Isolated =>
    inNode('decrypt', { into: size, env: { NGTE_KERNEL } });
  return rates(size, {
    'egoroof-blowfish': inNode('egoroof'),
    OpenSSL: inNode('openssl'),
    Botan: library('botan-ecb', data, size, isEcb),
    'libgcrypt CBC': library('gcrypt-cbc', data, size, isCbc),
    ngte: inNode('decrypt'),
    'ngte, into': inNode('decrypt', { into: size }),
    'ngte CBC, into': inNode('decrypt', { into: size, options: { mode: 'cbc' } }, isCbc),
    'ngte avx2, into':
      ngte.capabilities().blowfish === 'avx512-vbmi' ? onKernel('avx2') : undefined,
    'ngte portable, into': onKernel('portable'),
    memcpy: inNode('memcpy', { into: size }, equalTo(data)),
  });
}

export const cipher = racesAsColumns(
  'Blowfish, MB/s',
  (['4 KiB', '1 MiB'] as const).map((size) => [size, () => cipherRace(SIZES[size])]),
);
