import { readFileSync } from 'node:fs';
import { capabilities } from '../../lib';
import { addon, Chaining, Direction, WordOrder } from '../../lib/native';
import { Blowfish } from '../../lib/primitives';
import { cut, expectBytes, noise } from '../support/data';
import { opensslEncrypt } from '../support/openssl';

const hex = (digits) => Buffer.from(digits, 'hex');
const hasVbmi = /\bavx512vbmi\b/.test(readFileSync('/proc/cpuinfo', 'utf8'));

test('the kernel is the best that the CPU and NGTE_KERNEL allow', () => {
  const isVector = hasVbmi && process.env.NGTE_KERNEL !== 'portable';
  expect(capabilities().blowfish).toBe(isVector ? 'avx512-vbmi' : 'portable');
});

// From Eric Young's test vectors, as published with Bruce Schneier's description of the cipher.
test.each([
  ['0000000000000000', '0000000000000000', '4ef997456198dd78'],
  ['ffffffffffffffff', 'ffffffffffffffff', '51866fd5b85ecb8a'],
  ['3000000000000000', '1000000000000001', '7d856f9a613063f2'],
  ['1111111111111111', '1111111111111111', '2466dd878b963c9d'],
  ['0123456789abcdef', '1111111111111111', '61f9c3802281b096'],
  ['fedcba9876543210', '0123456789abcdef', '0aceab0fc6a0a28d'],
  ['7ca110454a1a6e57', '01a1d6d039776742', '59c68245eb05282b'],
  ['0131d9619dc1376e', '5cd54ca83def57da', 'b1b8cc0b250f09a0'],
  ['f0', 'fedcba9876543210', 'f9ad597c49db005e'],
  ['f0e1d2c3b4a5968778695a4b3c2d1e0f0011223344556677', 'fedcba9876543210', '05044b62fa52d080'],
])('the published vector for the key %s', (key, plain, encrypted) => {
  // Repeated, so that it fills the vector kernel's batches too.
  for (const count of [1, 200]) {
    expect(new Blowfish(hex(key)).encrypt(hex(plain.repeat(count)))).toEqual(
      hex(encrypted.repeat(count)),
    );
    expect(new Blowfish(hex(key)).decrypt(hex(encrypted.repeat(count)))).toEqual(
      hex(plain.repeat(count)),
    );
  }
});

test('keys of 1 to 56 bytes, with bytes above 0x7f, agree with OpenSSL', () => {
  const jobs = Array.from({ length: 56 }, (_, i) => ({
    mode: 'ecb',
    key: noise(i + 1, i).fill(0xe9, 0, 1),
    data: noise(600),
  }));
  opensslEncrypt(jobs).forEach((expected, i) =>
    expect(new Blowfish(jobs[i].key).encrypt(jobs[i].data)).toEqual(expected),
  );
});

describe.each(['ecb', 'cbc', 'cfb'])('%s', (mode) => {
  const key = noise(16, 1);
  const iv = mode === 'ecb' ? undefined : noise(8, 2);
  const data = noise(mode === 'cfb' ? 40_005 : 40_000);
  const [encrypted] = opensslEncrypt([{ mode, key, iv, data }]);

  test('agrees with OpenSSL when cut in two at any point', () => {
    for (let at = 0; at <= 1200; at++) {
      const cipher = new Blowfish(key, { mode, iv });
      const inTwo = (way, bytes) =>
        Buffer.concat([cipher[way](bytes.subarray(0, at)), cipher[way](bytes.subarray(at, 1200))]);
      expectBytes(inTwo('encrypt', data), encrypted.subarray(0, 1200));
      expectBytes(inTwo('decrypt', encrypted), data.subarray(0, 1200));
    }
  });

  test.each([1, 3, 8, 13, 8197, Infinity])('agrees with OpenSSL in pieces of %d', (size) => {
    const cipher = new Blowfish(key, { mode, iv });
    expectBytes(
      Buffer.concat([...cut(data, size)].map((piece) => cipher.encrypt(piece))),
      encrypted,
    );
    expectBytes(
      Buffer.concat([...cut(encrypted, size)].map((piece) => cipher.decrypt(piece))),
      data,
    );
    cipher.final();
  });

  test('works in place', () => {
    const bytes = Buffer.from(encrypted);
    new Blowfish(key, { mode, iv }).decrypt(bytes, bytes);
    expectBytes(bytes, data);
  });
});

test('little-endian words are standard Blowfish with each word reversed', () => {
  const [expected] = opensslEncrypt([
    { mode: 'ecb', key: Buffer.from('key'), data: noise(4000).swap32() },
  ]);
  expect(new Blowfish('key', { wordOrder: 'little' }).encrypt(noise(4000))).toEqual(
    expected.swap32(),
  );
});

(hasVbmi ? test : test.skip)(
  'the kernels agree at every length, unaligned too, and write no further',
  () => {
    const data = noise(9000);
    const run = (use, order, direction, blocks) => {
      const cipher = Buffer.alloc(addon.cipherBytes);
      const output = Buffer.alloc(data.length + 64, 0xaa);
      addon.initCipher(cipher, use, Buffer.alloc(8), noise(9), Chaining.ecb, order);
      addon.updateCipher(
        cipher,
        direction,
        data.subarray(blocks % 7).subarray(0, blocks * 8),
        output.subarray(blocks % 61),
      );
      return output;
    };
    for (let blocks = 0; blocks <= 1100; blocks++) {
      for (const order of Object.values(WordOrder)) {
        for (const direction of Object.values(Direction)) {
          expect(run(1, order, direction, blocks).equals(run(0, order, direction, blocks))).toBe(
            true,
          );
        }
      }
    }
  },
);

test('misuse is refused', () => {
  const cipher = new Blowfish('key');
  cipher.encrypt(noise(11));
  expect(() => cipher.final()).toThrow('3 more');
  expect(() => cipher.encrypt(noise(16), Buffer.alloc(8))).toThrow(RangeError);
  expect(() => cipher.encrypt('text')).toThrow(TypeError);
  expect(() => new Blowfish('')).toThrow(RangeError);
  expect(() => new Blowfish(noise(57))).toThrow(RangeError);
  expect(() => new Blowfish('key', { mode: 'cbc' })).toThrow('iv');
  expect(() => new Blowfish('key', { mode: 'ofb' })).toThrow('one of ecb, cbc, cfb');
});
