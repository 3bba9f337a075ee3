// Twofish, RC6 and RC4 against known answers. node-crypto.test.ts tests their interface.

import { createSecretKey } from 'node:crypto';
import { createCipheriv, createDecipheriv } from '../../lib/primitives';
import { noise, thrownBy } from '../support/data';
import { inChild } from '../support/processes';
import { expectCipher, hex, VECTORS } from './support';

const ZEROS = '00'.repeat(16);
const TWOFISH_KEY = '0123456789abcdeffedcba987654321000112233445566778899aabbccddeeff';
const RC6_KEY = '0123456789abcdef0112233445566778899aabbccddeeff01032547698badcfe';
const RC6_PLAIN = '02132435465768798a9bacbdcedfe0f1';

// From the appendices of the papers that define the two ciphers.
test.each([
  ['twofish', ZEROS, ZEROS, '9f589f5cf6122c32b6bfec2f2ae8c35a'],
  ['twofish', TWOFISH_KEY.slice(0, 48), ZEROS, 'cfd1d2e5a9be9cdf501f13b892bd2248'],
  ['twofish', TWOFISH_KEY, ZEROS, '37527be0052334b89f0cfccae87cfa20'],
  ['rc6', ZEROS, ZEROS, '8fc3a53656b1f778c129df4e9848a41e'],
  ['rc6', '00'.repeat(24), ZEROS, '6cd61bcb190b30384e8a3f168690ae82'],
  ['rc6', '00'.repeat(32), ZEROS, '8f5fbd0510d15fa893fa3fda6e857ec2'],
  ['rc6', RC6_KEY.slice(0, 32), RC6_PLAIN, '524e192f4715c6231f51f6367ea43f18'],
  ['rc6', RC6_KEY.slice(0, 48), RC6_PLAIN, '688329d019e505041e52e92af95291d4'],
  ['rc6', RC6_KEY, RC6_PLAIN, 'c8241816f0d7e48920ad16a1674e5d48'],
])('the published %s vector for the key %s', (cipher, key, plain, encrypted) => {
  expectCipher({
    cipher,
    mode: 'ecb',
    key: hex(key),
    plain: hex(plain),
    encrypted: hex(encrypted),
  });
});

test.each([
  [16, '5d9d4eeffa9151575524f115815a12e0'],
  [24, 'e75449212beef9f4a390bd860a640941'],
  [32, '37fe26ff1cf66175f5ddf4c33b97a205'],
])("Twofish's published chain of 49 encryptions, with keys of %i bytes", (size, last) => {
  let key = Buffer.alloc(size);
  let block = Buffer.alloc(16);
  for (let step = 0; step < 49; step++) {
    const encrypted = createCipheriv('twofish-ecb', key, null).update(block);
    key = Buffer.concat([block, key], size);
    block = encrypted;
  }
  expect(block.toString('hex')).toBe(last);
});

test.each([
  ['0102030405', 0, 'b2396305f03dc027ccc3524a0a1118a8'],
  ['0102030405', 240, '28cb1132c96ce286421dcaadb8b69eae'],
  ['0102030405', 4096, 'ff25b58995996707e51fbdf08b34d875'],
  ['0102030405060708090a0b0c0d0e0f10', 0, '9ac7cc9a609d1ef7b2932899cde41b97'],
  ['0102030405060708090a0b0c0d0e0f10', 4096, 'a36a4c301ae8ac13610ccbc12256cacc'],
])("RFC 6229's RC4 keystream for the key %s at offset %i", (key, offset, keystream) => {
  const cipher = createCipheriv('rc4', hex(key), null);
  cipher.update(Buffer.alloc(offset));
  expect(cipher.update(Buffer.alloc(16)).toString('hex')).toBe(keystream);
});

test.each(VECTORS.filter(({ cipher }) => /twofish|rc/.test(cipher)))(
  '$cipher $mode agrees with $library, in pieces of every size',
  (vector) => {
    for (let size = 1; size <= vector.plain.length; size++) expectCipher(vector, size);
  },
);

test.each([
  ['twofish-ecb', [16, 24, 32]],
  ['rc6-ecb', Array.from({ length: 255 }, (_, i) => i + 1)],
  ['rc4', Array.from({ length: 300 }, (_, i) => i + 1)],
])('the key lengths of %s', (name, lengths) => {
  for (let length = 0; length <= 300; length++) {
    const create = () => createDecipheriv(name, noise(length), null);
    if (lengths.includes(length)) create();
    else expect(thrownBy(create)).toMatchObject({ code: 'ERR_CRYPTO_INVALID_KEYLEN' });
  }
});

test.each(VECTORS.filter(({ cipher }) => /twofish|rc/.test(cipher)))(
  "$cipher $mode neither changes nor keeps the caller's memory",
  ({ cipher, mode, key, iv, plain, encrypted }) => {
    const name = mode === 'stream' ? cipher : `${cipher}-${mode}`;
    const given = [key, iv, encrypted.subarray(0, 21)].map((bytes) => Buffer.from(bytes));
    const decipher = createDecipheriv(name, given[0], given[1]).setAutoPadding(false);
    const first = decipher.update(given[2]);
    expect(given).toEqual([key, iv, encrypted.subarray(0, 21)]);
    const start = Buffer.from(first);
    for (const bytes of [...given, first]) bytes.fill(0);
    expect(Buffer.concat([start, decipher.update(encrypted.subarray(21))])).toEqual(plain);
    expectCipher({ cipher, mode, key: createSecretKey(key), iv, plain, encrypted });
  },
);

test('each cipher is loaded when it is first used', () => {
  const loaded = inChild(
    (_, names, require) => {
      const { createCipheriv } = require('ngte/primitives');
      return names.map((name) => {
        createCipheriv(name, Buffer.alloc(16), null);
        return Object.keys(require.cache).flatMap(
          (path) => /ciphers\/(\w+)\.js$/.exec(path)?.[1] ?? [],
        );
      });
    },
    { input: ['bf-ecb', 'rc4', 'twofish-ecb', 'rc6-ecb'] },
  );
  expect(loaded).toEqual([[], ['rc4'], ['rc4', 'twofish'], ['rc4', 'twofish', 'rc6']]);
});
