// Headers that count a body without its padding, and names that end in a zero unit.

import { decodeSync, encodePartsSync, encodeSync, inspect, safeFileName } from '../../lib';
import { expectBytes, noise, text, thrownBy } from '../support/data';
import { AXES, writeReference } from '../support/reference-writer';
import { decodeAsLongStream, decodeStreamed } from '../support/streams';

const unpadded = { dataSizeCounts: 'unpadded' };

test("Free Pascal's example, with its size changed from 24 to 20, is read and written", () => {
  const file = Buffer.from(
    '434544460100f401000000000000f066e540010001000100000051aabbac1400000006000400000065003f0033003f00' +
      '9d211a79e603b8b032a853018ad35bf167ed71b509efd0dd',
    'hex',
  );
  const { data, dialect } = decodeSync(file);
  expect([String(data), dialect]).toMatchObject(['Hello, NaviGate!', unpadded]);
  expect(encodeSync(data, { name: 'OK.txt', mode: 1, createdAt: 43831.5, dialect })).toEqual(file);
  expect(thrownBy(() => decodeSync(file.subarray(0, -1))).status).toBe(1);
  expect(decodeSync(Buffer.concat([file, noise(11)])).data).toEqual(data);
});

test.each(AXES.cipher)(
  '%s with every length of padding is written as another writer does',
  (cipher) => {
    for (let size = 100; size < 108; size++) {
      const options = { name: 'a.txt', mode: 1, dialect: { ...unpadded, cipher } };
      const [theirs] = writeReference(text(size), options);
      const { data, dialect } = decodeSync(theirs);
      expect(encodeSync(data, { ...options, createdAt: 43831.5 })).toEqual(theirs);
      expect(encodeSync(data, { ...options, createdAt: 43831.5, dialect })).toEqual(theirs);
    }
  },
);

test.each([
  ['sliced', 2],
  ['sliced', 3],
  ['sliced-total', 2],
  ['sliced-total', 3],
])('a %s set whose part %i is only padding is read', async (split, count) => {
  const source = text((count - 1) * (80 * 1024 - 40) - 4);
  const dialect = { ...unpadded, cipher: 'cbc-pkcs7', split };
  const parts = encodePartsSync(source, { name: 'ab', mode: 1, partSizeKb: 80, dialect });
  expect([parts.length, parts.at(-1).length]).toEqual([count, 48]);
  expect(decodeSync(parts).dialect).toMatchObject(dialect);
  expectBytes(decodeSync(parts).data, source);
  for (const decodeChunks of [decodeStreamed, decodeAsLongStream])
    for (const chunkSize of [Infinity, 4001])
      expectBytes((await decodeChunks(parts, chunkSize)).data, source);
});

test.each([0, 1, 2])(
  'in mode %i, a few bytes of a second equal piece do not pass for padding',
  async (mode) => {
    const [first, second] = writeReference(Buffer.concat([noise(80_001), noise(80_001)]), {
      mode,
      parts: 2,
      dialect: { ...unpadded, split: 'independent' },
    });
    for (let left = 0; left <= 9; left++) {
      const parts = [first, second.subarray(0, inspect(second).headerSize + left)];
      expect(thrownBy(() => decodeSync(parts)).reason).toBe('truncated');
      for (const decodeChunks of [decodeStreamed, decodeAsLongStream])
        await expect(decodeChunks(parts, 65536)).rejects.toMatchObject({ reason: 'truncated' });
    }
  },
);

test('a dialect that lacks the axis writes the stored size, and reads both', () => {
  const dialect = { cipher: 'ecb-pkcs7' };
  expect(inspect(encodeSync(text(9), { name: 'a', mode: 1, dialect })).dataSize).toBe(16);
  const [file] = writeReference(text(9), { mode: 1, dialect: { ...dialect, ...unpadded } });
  expect(decodeSync(file, { dialect }).data).toEqual(text(9));
});

test.each(AXES.name)('a %s name may end in one zero unit', (form) => {
  const nameOf = (name) =>
    decodeSync(writeReference(text(50), { name, dialect: { name: form } })).name;
  expect(['route.csv\0', 'città.OK\0', 'route.OK'].map(nameOf)).toEqual([
    'route.csv',
    'città.OK',
    'route.OK',
  ]);
  expect(thrownBy(() => safeFileName(nameOf('route.csv\0\0'))).reason).toBe('unsafe-name');
});
