import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { createDecodeStream, encodePartsSync, encodeSync, FcrError } from '../../lib';
import { recipes, runs, sources } from '../support/arbitraries';
import { cut, expectBytes, flipped, MiB, noise, text } from '../support/data';
import { writeReference } from '../support/reference-writer';
import { decodeAsLongStream, decodeStreamed } from '../support/streams';

const chunkSizes = fc.constantFrom(61, 1000, 4096, 65536, Infinity);

test('a short stream of any dialect is detected', async () => {
  await fc.assert(
    fc.asyncProperty(sources(0, 3000), recipes, chunkSizes, async (source, recipe, chunkSize) => {
      // Empty pieces are all zeros. Joined, they are also a valid set with a longer name.
      fc.pre(source.length > 0 || recipe.dialect.split !== 'independent');
      const { headers, data } = await decodeStreamed(writeReference(source, recipe), chunkSize, {
        password: recipe.password,
      });
      expect(headers).toMatchObject([{ name: recipe.name, chunksBefore: 0 }]);
      expectBytes(data, source);
    }),
    runs(500),
  );
});

describe.each([
  ['held until it ends', decodeStreamed, 3000],
  ['decoded as it arrives', decodeAsLongStream, 70_000],
])('a stream that is %s', (_, decodeChunks, minSize) => {
  test('any dialect is detected', async () => {
    await fc.assert(
      fc.asyncProperty(
        sources(minSize, 150_000),
        recipes,
        chunkSizes,
        async (source, recipe, chunkSize) => {
          const { password, dialect, mode } = recipe;
          // In mode 1, nothing before the CRC can tell ECB from CBC if the content is random.
          const isRandom = new Set(source.subarray(0, 3000)).size > 200;
          const given = mode === 1 && isRandom ? { cipher: dialect.cipher } : undefined;
          const { headers, data } = await decodeChunks(writeReference(source, recipe), chunkSize, {
            password,
            dialect: given,
          });
          expect(headers).toMatchObject([{ name: recipe.name, chunksBefore: 0 }]);
          expectBytes(data, source);
        },
      ),
      runs(400),
    );
  });

  test('a damaged stream gives the original data or an FcrError', async () => {
    await fc.assert(
      fc.asyncProperty(
        sources(3000, 20_000),
        recipes,
        fc.noBias(fc.nat()),
        fc.boolean(),
        async (source, recipe, where, isCut) => {
          const whole = Buffer.concat(writeReference(source, recipe));
          const at = where % whole.length;
          const result = await decodeChunks(
            [isCut ? whole.subarray(0, at) : flipped(whole, at)],
            999,
            { password: recipe.password },
          ).catch((error) => error);
          if (result.data) expectBytes(result.data, source);
          else expect(result).toBeInstanceOf(FcrError);
        },
      ),
      runs(500),
    );
  });

  test.each([0, 1, 2, 3])('equal independent pieces in mode %i are all streamed', async (mode) => {
    const source = Buffer.concat(Array(4).fill(noise(50_004)));
    const parts = writeReference(source, { mode, parts: 4, dialect: { split: 'independent' } });
    expectBytes((await decodeChunks(parts, 5000)).data, source);
  });

  test.each([
    ['KKK', 0, 3],
    ['ok', 131_068, 2],
  ])('an 8-byte size and the name %s are not read as an empty name', async (name, size, parts) => {
    const set = writeReference(noise(size), {
      name,
      parts,
      mode: 0,
      dialect: { dataSizeBytes: 8, name: 'utf8' },
    });
    expect((await decodeChunks(set, 4096)).headers).toMatchObject([{ name }]);
  });

  test('a one-letter name does not swallow the zlib header', async () => {
    const file = writeReference(noise(80_000), {
      name: 'x',
      mode: 3,
      dialect: { name: 'utf16-bytes' },
    });
    expectBytes((await decodeChunks(file, 4096)).data, noise(80_000));
  });

  test.each(['utf16-chars', 'utf16-bytewise'])(
    'a %s name of one repeated letter does not pass for content',
    async (form) => {
      for (const length of [12, 36, 40, 44, 200]) {
        const name = `${'x'.repeat(length)}.zip`;
        const parts = encodePartsSync(noise(300_000), {
          name,
          mode: 1,
          partSizeKb: 100,
          dialect: { name: form },
        });
        const { headers, data } = await decodeChunks(parts, 65536);
        expect(headers).toMatchObject([{ name }]);
        expectBytes(data, noise(300_000));
      }
    },
  );

  test.each([900, 300_000])('a stream of %i bytes must have its parts in order', async (size) => {
    const [a, b, c] = writeReference(noise(size), { parts: 3 });
    for (const parts of [
      [a, c, b],
      [b, a, c],
    ]) {
      await expect(decodeChunks(parts, 4096)).rejects.toMatchObject({
        status: 8,
        message: expect.stringContaining('out of order'),
      });
    }
  });
});

test('a stream of several MiB, in any dialect and chunks, gives its original file', async () => {
  const source = Buffer.concat([text(MiB), noise(1_200_000), text(3 * MiB)]);
  const sizes = fc.constantFrom(0, 3, 700, 1500);
  await fc.assert(
    fc.asyncProperty(
      recipes,
      sizes,
      fc.constantFrom(3001, 65536, 5e6),
      async (recipe, partSizeKb, chunkSize) => {
        const { password, name } = recipe;
        const parts = encodePartsSync(source, { ...recipe, partSizeKb, level: 1 });
        const { headers, data } = await decodeStreamed(parts, chunkSize, { password });
        expect(headers).toMatchObject([{ name, chunksBefore: 0 }]);
        expectBytes(data, source);
      },
    ),
    runs(100),
  );
});

test('a long stream gives output, and refuses a wrong password, before its input ends', async () => {
  const start = encodeSync(noise(3 * MiB), { name: 'a' }).subarray(0, 300_000);
  const [good, wrong] = [createDecodeStream(), createDecodeStream({ password: 'wrong' })];
  const events = Promise.all([once(good, 'data'), once(wrong, 'error')]);
  for (const stream of [good, wrong]) stream.write(start);
  const [[chunk], [error]] = await events;
  expectBytes(chunk, noise(3 * MiB).subarray(0, chunk.length));
  expect(error.reason).toBe('wrong-password');
  good.destroy();
});

test.each([70_000, 2 * MiB])(
  'a writer of %i bytes may reuse its chunk once called back',
  async (size) => {
    const stream = createDecodeStream();
    const output = stream.toArray();
    const reused = Buffer.alloc(10_000);
    for (const chunk of cut(encodeSync(noise(size), { name: 'a' }), reused.length)) {
      await new Promise((done) => stream.write(reused.subarray(0, chunk.copy(reused)), done));
      reused.fill(0);
    }
    stream.end();
    expectBytes(Buffer.concat(await output), noise(size));
  },
);

test('a set that holds a set with the very same header fields is streamed', async () => {
  const options = { name: 'a', mode: 0, createdAt: 45000, partSizeKb: 20 };
  const source = Buffer.concat(encodePartsSync(noise(50_000), options));
  const parts = encodePartsSync(source, options);
  expect(parts).toHaveLength(3);
  for (const decodeChunks of [decodeStreamed, decodeAsLongStream])
    expectBytes((await decodeChunks(parts, 4096)).data, source);
});

test('a short stream that fails its CRC gives no output at all', async () => {
  const onData = jest.fn();
  const stream = createDecodeStream().on('data', onData);
  stream.end(flipped(encodeSync(noise(400_000), { name: 'a' }), 26));
  expect((await once(stream, 'error'))[0].reason).toBe('corrupt');
  expect(onData).not.toHaveBeenCalled();
});

test('a failed CRC is an error and never an end', async () => {
  const stream = createDecodeStream().resume();
  const onEnd = jest.fn();
  stream.on('end', onEnd).end(flipped(encodeSync(noise(MiB), { name: 'a' }), 26));
  expect((await once(stream, 'error'))[0].reason).toBe('corrupt');
  expect(onEnd).not.toHaveBeenCalled();
});

test.each([
  ['a wrong password', (parts) => parts, { password: 'wrong' }, { reason: 'wrong-password' }],
  ['another type', (parts) => parts, { fileType: 7 }, { status: 7 }],
  ['a low limit', (parts) => parts, { maxOutputBytes: 1000 }, { reason: 'too-large' }],
  ['a missing part', (parts) => parts.toSpliced(1, 1), {}, { status: 8 }],
  ['a missing last part', (parts) => parts.slice(0, -1), {}, { status: 8 }],
  ['a cut', (parts) => [Buffer.concat(parts).subarray(0, -5)], {}, { reason: 'truncated' }],
])('a long stream with %s fails', async (_, change, options, expected) => {
  const parts = encodePartsSync(noise(MiB), { name: 'a.zip', partSizeKb: 300 });
  await expect(decodeStreamed(change(parts), 65536, options)).rejects.toMatchObject(expected);
});

test('a reader that waits holds back a chunk that inflates a thousandfold', async () => {
  const stream = createDecodeStream();
  const onFinish = jest.fn();
  stream.end(encodeSync(Buffer.alloc(200 * MiB), { name: 'zeros' }), onFinish);
  await once(stream, 'readable');
  await setTimeout(200);
  expect(stream.readableLength).toBeLessThanOrEqual(8 * MiB);
  expect(onFinish).not.toHaveBeenCalled();

  let size = 0;
  for await (const chunk of stream) size += chunk.length;
  expect(size).toBe(200 * MiB);
});

test('a signal destroys the stream, and progress is reported until then', async () => {
  const controller = new AbortController();
  const onProgress = jest.fn(() => controller.abort());
  const job = decodeStreamed([encodeSync(noise(MiB), { name: 'a' })], 65536, {
    signal: controller.signal,
    onProgress,
  });
  await expect(job).rejects.toMatchObject({ name: 'AbortError' });
  expect(onProgress.mock.calls).toEqual([[expect.any(Number), MiB]]);
});
