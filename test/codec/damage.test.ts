import fc from 'fast-check';
import { decode, decodeSync, encodeSync, FcrError } from '../../lib';
import { recipes, runs, sources } from '../support/arbitraries';
import { expectBytes, flipped, MiB, noise, text, thrownBy } from '../support/data';
import { writeReference } from '../support/reference-writer';

function expectOriginalOrError(parts, password, source) {
  let decoded;
  try {
    decoded = decodeSync(parts, { password });
  } catch (error) {
    expect(error).toBeInstanceOf(FcrError);
    return;
  }
  expectBytes(decoded.data, source);
}

test.each([
  ['truncation', (part, n) => part.subarray(0, n % part.length)],
  ['bit flip', (part, n) => flipped(part, (n >> 3) % part.length, 1 << (n & 7))],
  ['bit flip in a header', (part, n) => flipped(part, (n >> 3) % 36, 1 << (n & 7))],
])('any %s gives the original data or an FcrError', (_, damage) => {
  fc.assert(
    fc.property(
      sources(0, 600),
      recipes,
      fc.nat(),
      fc.noBias(fc.nat()),
      (source, recipe, which, where) => {
        const parts = writeReference(source, recipe);
        const index = which % parts.length;
        expectOriginalOrError(
          parts.with(index, damage(parts[index], where)),
          recipe.password,
          source,
        );
      },
    ),
    runs(2000),
  );
});

test('a first piece that calls itself whole does not pass for the set', () => {
  const parts = writeReference(text(900), { parts: 3, dialect: { split: 'independent' } });
  parts[0].writeUInt16LE(1, 20);
  expect(thrownBy(() => decodeSync(parts)).reason).toBe('bad-header');
});

test('the first of two equal pieces does not pass for the set when the second has no body', () => {
  const [first, second] = writeReference(Buffer.alloc(18), {
    mode: 0,
    parts: 2,
    dialect: { split: 'independent' },
  });
  expect(thrownBy(() => decodeSync([first, second.subarray(0, -13)])).reason).toBe('truncated');
});

describe.each([0, 1, 2, 3])('in mode %i', (mode) => {
  const source = text(5000);
  const [file] = writeReference(source, { mode });
  const set = writeReference(source, { mode, parts: 3 });
  const changed = (write, value, offset) => {
    const copy = Buffer.from(file);
    copy[write](value, offset);
    return copy;
  };
  const generic = (...reasons) => ({ status: 1, reason: expect.stringMatching(reasons.join('|')) });

  test.each([
    ['no bytes', Buffer.alloc(0), { status: 5 }],
    ['version 2', changed('writeUInt16LE', 2, 4), { status: 6 }],
    ['type 7', changed('writeUInt32LE', 7, 6), { status: 7 }],
    [
      'part 1 missing',
      set.slice(1),
      { status: 8, message: expect.stringContaining('part 1 of 3') },
    ],
    [
      'parts 2 and 3 missing',
      set[0],
      { status: 8, message: expect.stringContaining('parts 2, 3 of 3') },
    ],
    [
      'a part of another set',
      set.with(1, writeReference(text(5000, 1), { mode, parts: 3 })[1]),
      { status: 8 },
    ],
    ['a cut in the signature', file.subarray(0, 2), generic('truncated')],
    ['a cut in the header', file.subarray(0, 20), generic('truncated')],
    ['a cut in the name', file.subarray(0, 39), generic('truncated')],
    ['a cut in the body', file.subarray(0, -9), generic('truncated')],
    ['a cut in a part', set.with(1, set[1].subarray(0, -1)), generic('truncated')],
    ['mode 7', changed('writeUInt32LE', 7, 22), generic('bad-header')],
    ['part 0', changed('writeUInt16LE', 0, 18), generic('bad-header')],
    ['part 5 of 1', changed('writeUInt16LE', 5, 18), generic('bad-header')],
    ['a flipped bit', flipped(file, -40), generic('corrupt')],
    ['another CRC', flipped(file, 26), generic('corrupt')],
    [
      'a claim of 4 GiB',
      writeReference(source, { mode, declaredSize: 2 ** 32 - 1 }),
      generic('corrupt', 'wrong-password'),
    ],
    [
      'a claim of 10 bytes',
      writeReference(source, { mode, declaredSize: 10 }),
      generic('corrupt', 'wrong-password'),
    ],
    [
      'a claim of 1 byte more',
      writeReference(source, { mode, declaredSize: 5001 }),
      generic('corrupt'),
    ],
  ])('%s is refused', async (_, input, expected) => {
    expect(thrownBy(() => decodeSync(input, { fileType: 500 }))).toMatchObject(expected);
    await expect(decode(input, { fileType: 500 })).rejects.toMatchObject(expected);
  });

  test('maxOutputBytes holds to the byte', () => {
    expect(decodeSync(file, { maxOutputBytes: 5000 }).size).toBe(5000);
    expect(thrownBy(() => decodeSync(file, { maxOutputBytes: 4999 })).reason).toBe('too-large');
  });

  test.each([NaN, Infinity, 1e300])('the date %d does not fail the decode', (oleDate) => {
    const decoded = decodeSync(writeReference(source, { mode, oleDate, parts: 2 }));
    expect([decoded.oleDate, decoded.createdAt.getTime(), decoded.size]).toEqual([
      oleDate,
      NaN,
      5000,
    ]);
  });
});

test('a claim beyond 1 GiB is refused by default, though the body could hold it', () => {
  const file = writeReference(noise(2 * MiB), { mode: 3, declaredSize: 2 ** 30 + 1 });
  expect(thrownBy(() => decodeSync(file)).reason).toBe('too-large');
});

test('a bomb stops at the size that it declared', () => {
  const into = Buffer.alloc(MiB, 7);
  const bomb = writeReference(Buffer.alloc(64 * MiB), { mode: 3, declaredSize: 500_000 });
  expect(thrownBy(() => decodeSync(bomb, { into })).reason).toBe('corrupt');
  expect(into.subarray(500_004).every((byte) => byte === 7)).toBe(true);
});

test.each([
  ['PK\x03\x04 and so on', 'a zip archive'],
  ['\x1f\x8b\x08 and so on', 'a gzip file'],
  ['<html>Not found</html>', 'text'],
])('%j is recognised as %s', (content, kind) => {
  expect(thrownBy(() => decodeSync(Buffer.from(content, 'latin1')))).toMatchObject({
    code: 'FCR_ERR_INV_SIG',
    message: `the input: not an .ngte file; it looks like ${kind}`,
  });
});

test('no memory behind a result is left uninitialised', async () => {
  for (const size of [0, 1, 5000, 300_000]) {
    const file = encodeSync(noise(size), { name: 'a' });
    for (const result of [file, decodeSync(file).data, (await decode(file)).data]) {
      expect(result.byteOffset).toBe(0);
      expect(new Uint8Array(result.buffer, result.length).every((byte) => byte === 0)).toBe(true);
    }
  }
});
