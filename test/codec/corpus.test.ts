import { decode, decodeSync, encodeSync } from '../../lib';
import { badCases, expectBad, expectGood, goodCases } from '../support/corpus';
import { sha256, thrownBy } from '../support/data';
import { decodeStreamed } from '../support/streams';

test('the whole corpus is present', () => {
  expect([goodCases.length, badCases.length]).toEqual([50, 17]);
});

describe.each(goodCases)('good case $id', (entry) => {
  const { parts, options } = entry;

  test('decodes with only the password, parts in any order', async () => {
    for (const decoded of [decodeSync(parts, options), await decode(parts.toReversed(), options)]) {
      expectGood(entry, decoded, decoded.data);
    }
  });

  test.each([1, 65536])('streams in chunks of %i', async (chunkSize) => {
    const inOrder = parts.toSorted((a, b) => a.readUInt16LE(18) - b.readUInt16LE(18));
    const { headers, data } = await decodeStreamed(inOrder, chunkSize, options);
    expect(headers).toMatchObject([{ name: entry.name, chunksBefore: 0 }]);
    expect(sha256(data)).toBe(entry.sha256);
  });
});

test.each(goodCases.filter(({ mode }) => mode < 2))(
  '$id is written again byte for byte',
  ({ parts, password }) => {
    const { data, name, mode, fileType, oleDate, dialect } = decodeSync(parts, { password });
    expect(
      encodeSync(data, { name, mode, fileType, createdAt: oleDate, dialect, password }),
    ).toEqual(parts[0]);
  },
);

test.each(badCases)('bad case $id gives $error', async (entry) => {
  const { parts, options } = entry;
  expectBad(
    entry,
    thrownBy(() => decodeSync(parts, options)),
  );
  expectBad(entry, await decode(parts, options).catch((error) => error));
  expectBad(entry, await decodeStreamed(parts, 7, options).catch((error) => error));
});
