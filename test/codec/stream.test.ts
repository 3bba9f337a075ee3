import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import fc from 'fast-check';
import { createDecodeStream, encodePartsSync, encodeSync, FcrError } from '../../lib';
import { recipes, runs, sources } from '../support/arbitraries';
import { expectBytes, flipped, MiB, noise } from '../support/data';
import { writeReference } from '../support/reference-writer';
import { decodeStreamed } from '../support/streams';

const chunkSizes = fc.constantFrom(61, 1000, 4096, 65536, Infinity);

test('a short stream of any dialect is detected', async () => {
  await fc.assert(
    fc.asyncProperty(sources(0, 3000), recipes, chunkSizes, async (source, recipe, chunkSize) => {
      const { headers, data } = await decodeStreamed(writeReference(source, recipe), chunkSize, {
        password: recipe.password,
      });
      expect(headers).toMatchObject([{ name: recipe.name, chunksBefore: 0 }]);
      expectBytes(data, source);
    }),
    runs(500),
  );
});

test('a long stream of any dialect is detected from its start', async () => {
  await fc.assert(
    fc.asyncProperty(
      sources(3000, 150_000),
      recipes,
      chunkSizes,
      async (source, recipe, chunkSize) => {
        const { password, dialect, mode } = recipe;
        // In mode 1, nothing before the CRC can tell ECB from CBC if the content is random.
        const isRandom = new Set(source.subarray(0, 3000)).size > 200;
        const given = mode === 1 && isRandom ? { cipher: dialect.cipher } : undefined;
        const { headers, data } = await decodeStreamed(writeReference(source, recipe), chunkSize, {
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
        const result = await decodeStreamed(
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
  expectBytes((await decodeStreamed(parts, 5000)).data, source);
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
  expect((await decodeStreamed(set, 4096)).headers).toMatchObject([{ name }]);
});

test('a one-letter name does not swallow the zlib header', async () => {
  const file = writeReference(noise(80_000), {
    name: 'x',
    mode: 3,
    dialect: { name: 'utf16-bytes' },
  });
  expectBytes((await decodeStreamed(file, 4096)).data, noise(80_000));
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
      const { headers, data } = await decodeStreamed(parts, 65536);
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
    await expect(decodeStreamed(parts, 4096)).rejects.toMatchObject({
      status: 8,
      message: expect.stringContaining('out of order'),
    });
  }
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
