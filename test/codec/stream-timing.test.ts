// However a stream is driven, it ends with all the data or fails. A hang is the test's time-out.

import { once } from 'node:events';
import { compose, Duplex, Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { finished, pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { createDecodeStream } from '../../lib';
import { runs } from '../support/arbitraries';
import { cut, expectBytes, flipped, noise, text } from '../support/data';
import { writeReference } from '../support/reference-writer';

const cases = [
  [text(300), {}],
  [text(400_000), {}],
  [noise(90_000), { parts: 3 }],
  [noise(1_200_000), { mode: 3 }],
  [text(1_200_000), { mode: 0, parts: 3 }],
  [text(80_000), { mode: 1, parts: 2, dialect: { split: 'independent' } }],
].map(([source, options]) => ({ source, file: Buffer.concat(writeReference(source, options)) }));

async function* paced(chunks, pause) {
  for (const chunk of chunks) yield await pause().then(() => chunk);
}

async function collect(chunks, pause) {
  const all = [];
  for await (const chunk of chunks) all.push(await pause().then(() => chunk));
  return Buffer.concat(all);
}

const writers = {
  async 'awaiting each callback'(stream, chunks) {
    for await (const chunk of chunks) await new Promise((done) => stream.write(chunk, done));
    stream.end();
  },
  async 'awaiting drain'(stream, chunks) {
    for await (const chunk of chunks) {
      if (!stream.destroyed && !stream.write(chunk)) await once(stream, 'drain');
    }
    stream.end();
  },
  async 'corking, with empty chunks'(stream, chunks) {
    stream.cork();
    for await (const chunk of chunks) for (const each of [chunk, '']) stream.write(each);
    stream.end();
  },
  pipeline: (stream, chunks) => pipeline(chunks, stream),
  'a web stream': (stream, chunks) => ReadableStream.from(chunks).pipeTo(Writable.toWeb(stream)),
};

const readers = {
  'async iteration': collect,
  async 'data events, pausing'(stream, pause) {
    const all = [];
    stream.on('data', (chunk) => {
      all.push(chunk);
      stream.pause();
      pause().then(() => stream.resume());
    });
    await finished(stream);
    return Buffer.concat(all);
  },
  async 'reads of a fixed size'(stream, pause) {
    const all = [];
    stream.on('readable', async () => {
      await pause();
      for (let chunk; (chunk = stream.read(50_001));) all.push(chunk);
    });
    await finished(stream);
    return Buffer.concat(all);
  },
  async 'a slow pipe'(stream, pause) {
    const all = [];
    const write = (chunk, _, done) => pause().then(() => done(void all.push(chunk)));
    await pipeline(stream, new Writable({ write, highWaterMark: 1 }));
    return Buffer.concat(all);
  },
  'a web stream': (stream, pause) => collect(Readable.toWeb(stream), pause),
};

describe.each(Object.keys(writers))('written by %s', (writer) => {
  test.each(Object.keys(readers))('and read by %s, it ends or fails', async (reader) => {
    const property = fc.asyncProperty(
      fc.scheduler(),
      fc.constantFrom(...cases),
      fc.constantFrom(1400, 4096, 65536, Infinity),
      fc.array(fc.nat(3), { minLength: 1, maxLength: 5 }),
      fc.boolean(),
      async (scheduler, { source, file }, chunkSize, waits, isDamaged) => {
        let turn = 0;
        const pause = async () => {
          const kind = waits[turn++ % waits.length];
          if (kind > 1) await (kind === 2 ? setImmediate() : scheduler.schedule(Promise.resolve()));
        };
        const stream = createDecodeStream();
        const chunks = paced(cut(isDamaged ? flipped(file, -20) : file, chunkSize), pause);
        const [written, read] = await scheduler.waitFor(
          Promise.allSettled([writers[writer](stream, chunks), readers[reader](stream, pause)]),
        );
        if (isDamaged) expect(read).toMatchObject({ reason: { name: 'FcrError' } });
        else {
          expect([written.reason, read.reason]).toEqual([undefined, undefined]);
          expectBytes(read.value, source);
        }
      },
    );
    await fc.assert(property, runs(10));
  });
});

test('writes that each wait for their callback, with nothing between them, all finish', async () => {
  const { source, file } = cases[2];
  const stream = createDecodeStream();
  const output = buffer(stream);
  for (const chunk of cut(file, 1400)) await new Promise((done) => stream.write(chunk, done));
  stream.end();
  expectBytes(await output, source);
});

test('it works in compose() and pipeThrough()', async () => {
  const { source, file } = cases[1];
  const input = () => Readable.from(cut(file, 1400));
  expectBytes(await buffer(compose(input(), createDecodeStream())), source);
  const through = Readable.toWeb(input()).pipeThrough(Duplex.toWeb(createDecodeStream()));
  expectBytes(await buffer(through), source);
});

test('a write that is under way hears of destroy()', async () => {
  const stream = createDecodeStream();
  const written = new Promise((done) =>
    stream.write(writeReference(noise(9e5), { mode: 0 })[0], done),
  );
  await once(stream, 'readable');
  stream.destroy();
  expect(await written).toMatchObject({ name: 'AbortError' });
});
