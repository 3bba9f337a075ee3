import { readFileSync } from 'node:fs';
import { deflateSync, inflateSync } from 'node:zlib';
import * as ngte from '../../lib';
import { expectBytes, MiB, noise, text, thrownBy } from '../support/data';

const { decode, decodeSync, encode, encodeParts, encodePartsSync, encodeSync, inspect } = ngte;
const mixed = Buffer.concat([
  text(3 * MiB + 5),
  noise(4 * MiB),
  text(70_000, 1),
  noise(2 * MiB, 1),
]);

test("the format's worked example comes out exactly", () => {
  const file = encodeSync(Buffer.from('Hello, NaviGate!'), {
    name: 'OK.txt',
    mode: 1,
    createdAt: new Date('2020-01-01T12:00Z'),
  });
  expect(file.toString('hex')).toBe(
    '434544460100f401000000000000f066e540010001000100000051aabbac1800000006000400000065003f0033003f00' +
      '9d211a79e603b8b032a853018ad35bf167ed71b509efd0dd',
  );
});

test('the defaults are type 500, mode 2, now and the default password', () => {
  const before = Date.now();
  const decoded = decodeSync(encodeSync(text(9), { name: 'a', password: '' }), {
    password: ngte.DEFAULT_PASSWORD,
  });
  expect(decoded).toMatchObject({ fileType: 500, mode: 2, totalParts: 1 });
  expect(decoded.createdAt.getTime()).toBeGreaterThanOrEqual(before);
});

test.each([
  ['text', text(MiB), 1.01],
  ['text between zips', mixed, 1.02],
  [
    'short text between short zips',
    Buffer.concat(
      Array.from({ length: 200 }, (_, i) => (i % 2 ? text(3000, i) : noise(40_000, i))),
    ),
    1.02,
  ],
  ['machine code', readFileSync(process.execPath).subarray(16 * MiB, 19 * MiB), 1.01],
  ['a repeated zip', Buffer.concat(Array(50).fill(noise(20_000))), 1.1],
])("%s is an ordinary zlib stream, about as small as zlib's own", (_, source, most) => {
  const file = encodeSync(source, { name: 'a', mode: 3 });
  const body = file.subarray(inspect(file).headerSize);
  expectBytes(inflateSync(body).subarray(4), source);
  expect(body.length / deflateSync(source).length).toBeLessThan(most);
});

test('parts stay within their size and end on block edges', async () => {
  const options = { name: 'odd.b', partSizeKb: 2, createdAt: 1 };
  const parts = await encodeParts(noise(9000), options);
  expect(parts.map((part) => part.length)).toEqual([2046, 2046, 2046, 2046, 1062]);
  expect(parts.map((part) => inspect(part).dataSize % 8)).toEqual([0, 0, 0, 0, 0]);
  expect(encodePartsSync(noise(9000), options)).toEqual(parts);
  expectBytes(decodeSync([parts[3], ...parts, parts[1]]).data, noise(9000));
});

test.each([decodeSync, decode])('%p puts the data at the start of `into`', async (decoder) => {
  for (const source of [text(5 * MiB), noise(100), Buffer.alloc(0)]) {
    const file = encodeSync(source, { name: 'a' });
    for (const spare of [0, 100]) {
      const into = Buffer.alloc(source.length + spare + 3).subarray(3);
      const { data } = await decoder(file, { into });
      expect([data.buffer === into.buffer, data.byteOffset]).toEqual([true, 3]);
      expectBytes(data, source);
    }
  }
  const tooSmall = async () =>
    decoder(encodeSync(text(9), { name: 'a' }), { into: Buffer.alloc(8) });
  await expect(tooSmall()).rejects.toMatchObject({ reason: 'too-large' });
});

describe.each([
  ['encode', (options) => encode(mixed, { name: 'a', ...options })],
  ['decode', (options) => decode(encodeSync(mixed, { name: 'a' }), options)],
])('%s', (_, job) => {
  test('reports rising progress up to the total', async () => {
    const calls = [];
    await job({ onProgress: (...call) => calls.push(call) });
    expect(calls.length).toBeGreaterThan(1);
    expect(calls).toEqual(calls.toSorted((a, b) => a[0] - b[0]));
    expect(calls.at(-1)).toEqual([mixed.length, mixed.length]);
  });

  test('stops at the step after an abort', async () => {
    const controller = new AbortController();
    const onProgress = jest.fn(() => controller.abort('enough'));
    await expect(job({ signal: controller.signal, onProgress })).rejects.toMatchObject({
      name: 'AbortError',
      cause: 'enough',
    });
    expect(onProgress).toHaveBeenCalledTimes(1);
    await expect(job({ signal: AbortSignal.abort() })).rejects.toMatchObject({
      name: 'AbortError',
    });
  });
});

test.each([
  ['1899-12-30T00:00:00.000Z', 0],
  ['2020-01-01T12:00:00.000Z', 43831.5],
  ['1899-12-29T06:00:00.000Z', -1.25],
])('%s is the OLE date %d', (iso, oleDate) => {
  expect(ngte.toOleDate(new Date(iso))).toBe(oleDate);
  expect(ngte.fromOleDate(oleDate).toISOString()).toBe(iso);
});

describe('a tiny encode', () => {
  const facts = { name: 'a', createdAt: 43831.5 };
  const source = text(4096);
  const expected = encodeSync(source, facts);

  test('gives the same bytes alone and in a crowd, whatever then becomes of its input', async () => {
    const input = Buffer.from(source);
    const alone = encode(input, facts);
    input.fill(0);
    expectBytes(await alone, expected);
    const crowd = await Promise.all(Array.from({ length: 20 }, () => encode(source, facts)));
    for (const file of crowd) expectBytes(file, expected);
  });

  test('lets the event loop turn', async () => {
    const turned = jest.fn();
    setImmediate(turned);
    await encode(source, facts);
    expect(turned).toHaveBeenCalled();
  });

  test('ends under fake timers', async () => {
    jest.useFakeTimers();
    const file = await encode(source, facts).finally(jest.useRealTimers);
    expectBytes(file, expected);
  });
});

test('wrong arguments say what was expected and what came', async () => {
  const data = text(9);
  const file = encodeSync(data, { name: 'a' });
  for (const [call, kind, message] of [
    [() => decodeSync('file.ngte'), TypeError, /input to be a Buffer.*received a string/],
    [() => decodeSync([file, null]), TypeError, /input\[1\].*received null/],
    [() => decodeSync(new Uint16Array(40)), TypeError, /input/],
    [() => decodeSync([]), RangeError, /at least one part/],
    [() => decodeSync(file, null), TypeError, /options/],
    [
      () => decodeSync(file, { password: 1234 }),
      TypeError,
      /password to be bytes or a string, but received a number$/,
    ],
    [() => decodeSync(file, { threads: 0 }), RangeError, /threads.*1 to 64, but received 0/],
    [() => decodeSync(file, { into: file }), RangeError, /overlaps/],
    [() => decodeSync(file, { signal: {} }), TypeError, /AbortSignal/],
    [() => decodeSync(file, { dialect: { cypher: 'fpc' } }), RangeError, /received cypher/],
    [() => decodeSync(file, { dialect: { cipher: 'fpc', key: 'md5' } }), RangeError, /dialect.key/],
    [() => encodeSync(data), TypeError, /options/],
    [() => encodeSync(data, {}), TypeError, /name/],
    [() => encodeSync(data, { name: 'a', mode: 4 }), RangeError, /mode.*0 to 3, but received 4/],
    [() => encodeSync(data, { name: 'a', createdAt: new Date(NaN) }), RangeError, /valid Date/],
    [() => encodeSync(data, { name: 'a'.repeat(65536) }), RangeError, /name/],
    [
      () =>
        encodeSync(data, {
          name: 'a',
          password: '航',
          dialect: { passwordEncoding: 'windows-1252' },
        }),
      RangeError,
      /windows-1252/,
    ],
    [
      () => encodePartsSync(data, { name: 'a'.repeat(600), partSizeKb: 1 }),
      RangeError,
      /1236-byte header/,
    ],
    [() => inspect({}), TypeError, /input/],
  ]) {
    expect(thrownBy(call)).toBeInstanceOf(kind);
    expect(call).toThrow(message);
  }
  await expect(decode(42)).rejects.toBeInstanceOf(TypeError);
  await expect(encode('text', { name: 'a' })).rejects.toBeInstanceOf(TypeError);
});
