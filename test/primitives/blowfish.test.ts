import { readFileSync } from 'node:fs';
import { Blowfish } from '../../lib/primitives';
import { cut, expectBytes, noise } from '../support/data';
import { opensslEncrypt } from '../support/openssl';
import { inChild } from '../support/processes';

const hex = (digits) => Buffer.from(digits, 'hex');
const cpuFlags = readFileSync('/proc/cpuinfo', 'utf8').split(/\s+/);
const KERNELS = [
  { name: 'avx512-vbmi', flag: 'avx512vbmi', allowedBy: ['auto'] },
  { name: 'avx2', flag: 'avx2', allowedBy: ['auto', 'avx2'] },
];

test.each(['auto', 'avx2', 'portable'])(
  'with NGTE_KERNEL=%s, the kernel is the best that the CPU has',
  (choice) => {
    const best = KERNELS.find(
      ({ flag, allowedBy }) => cpuFlags.includes(flag) && allowedBy.includes(choice),
    );
    const kernel = inChild((ngte) => ngte.capabilities().blowfish, {
      env: { NGTE_KERNEL: choice },
    });
    expect(kernel).toBe(best?.name ?? 'portable');
  },
);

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

const messages = ['ecb', 'cbc', 'cfb'].map((mode) => ({
  mode,
  key: noise(16, 1),
  iv: mode === 'ecb' ? undefined : noise(8, 2),
  data: noise(mode === 'cfb' ? 20_005 : 20_000),
}));

describe.each(opensslEncrypt(messages).map((encrypted, i) => ({ ...messages[i], encrypted })))(
  '$mode',
  ({ mode, key, iv, data, encrypted }) => {
    test('agrees with OpenSSL when cut in two at any point', () => {
      const wrong = [];
      for (let at = 0; at <= 1200; at++) {
        const cipher = new Blowfish(key, { mode, iv });
        const inTwo = (way, bytes) =>
          Buffer.concat([
            cipher[way](bytes.subarray(0, at)),
            cipher[way](bytes.subarray(at, 1200)),
          ]);
        if (!inTwo('encrypt', data).equals(encrypted.subarray(0, 1200))) wrong.push(at);
        if (!inTwo('decrypt', encrypted).equals(data.subarray(0, 1200))) wrong.push(at);
      }
      expect(wrong).toEqual([]);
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
  },
);

test('little-endian words are standard Blowfish with each word reversed', () => {
  const [expected] = opensslEncrypt([
    { mode: 'ecb', key: Buffer.from('key'), data: noise(4000).swap32() },
  ]);
  expect(new Blowfish('key', { wordOrder: 'little' }).encrypt(noise(4000))).toEqual(
    expected.swap32(),
  );
});

// native/test/kernels.cc does the same for the kernels that this CPU lacks.
test('every length agrees with OpenSSL, unaligned too, and writes no further', () => {
  const plain = noise(8 * 1100);
  const [encrypted] = opensslEncrypt([{ mode: 'ecb', key: noise(9), data: plain }]);
  const cipher = new Blowfish(noise(9));
  const wrong = [];
  for (let blocks = 0; blocks <= 1100; blocks++) {
    for (const [way, from, to] of [
      ['encrypt', plain, encrypted],
      ['decrypt', encrypted, plain],
    ]) {
      const input = Buffer.concat([Buffer.alloc(blocks % 7), from.subarray(0, blocks * 8)]);
      const output = Buffer.alloc(plain.length + 128, 0xaa);
      const expected = Buffer.from(output);
      to.copy(expected, blocks % 61, 0, blocks * 8);
      cipher[way](input.subarray(blocks % 7), output.subarray(blocks % 61));
      if (!output.equals(expected)) wrong.push([way, blocks]);
    }
  }
  expect(wrong).toEqual([]);
});

test('ArrayBuffers serve as key, iv, data and into', () => {
  const [key, iv, data] = [noise(16, 1), noise(8, 2), noise(800)];
  const bare = (bytes) => new Uint8Array(bytes).buffer;
  const [expected] = opensslEncrypt([{ mode: 'cbc', key, iv, data }]);
  const cipher = new Blowfish(bare(key), { mode: 'cbc', iv: bare(iv) });
  expectBytes(cipher.encrypt(bare(data)), expected);
  const inPlace = bare(expected);
  cipher.decrypt(inPlace, inPlace);
  expectBytes(Buffer.from(inPlace), data);
});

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
