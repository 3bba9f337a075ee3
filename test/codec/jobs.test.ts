// How jobs behave towards their caller: aborts, timers, stack traces and tracing channels.

import { tracingChannel } from 'node:diagnostics_channel';
import { getEventListeners } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import * as ngte from '../../lib';
import { MiB, noise, text } from '../support/data';
import { folderWith } from '../support/folders';
import { ROOT, run } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { decodeStreamed } from '../support/streams';

/** Every asynchronous function, as a function of its options. */
function jobs(source, writing = {}) {
  const folder = folderWith()();
  const parts = ngte.encodePartsSync(source, { name: 'out', partSizeKb: 0, ...writing });
  const [path, original] = ['a.ngte', 'original'].map((name) => join(folder, name));
  parts.forEach((part, i) => writeFileSync(i === 0 ? path : `${path}.${i}`, part));
  writeFileSync(original, source);
  return {
    decode: (options) => ngte.decode(parts, options),
    loadFile: (options) => ngte.loadFile(path, options),
    verifyFile: (options) => ngte.verifyFile(path, options),
    restoreFile: (options) => ngte.restoreFile(path, options),
    stream: (options) => decodeStreamed(parts, 65536, options),
    encode: (options) => ngte.encode(source, { name: 'out', ...options }),
    encodeParts: (options) => ngte.encodeParts(source, { name: 'out', partSizeKb: 1, ...options }),
    createFile: (options) => ngte.createFile(original, options),
  };
}

const NAMES = [
  'decode',
  'loadFile',
  'verifyFile',
  'restoreFile',
  'stream',
  'encode',
  'encodeParts',
  'createFile',
];

describe.each([
  ['an empty file', 0, {}],
  ['a tiny set', 5000, { partSizeKb: 1 }],
  ['a larger file', 2 * MiB, {}],
])('on %s', (_, size, writing) => {
  test.each(NAMES)('%s rejects if its last progress call aborts it', async (name) => {
    const controller = new AbortController();
    const onProgress = (done, total) => done === total && controller.abort('enough');
    await expect(
      jobs(noise(size), writing)[name]({ signal: controller.signal, onProgress }),
    ).rejects.toMatchObject({ name: 'AbortError', cause: 'enough' });
  });
});

test('jobs that are aborted while they wait reject before any job ahead of them ends', async () => {
  const source = text(MiB);
  const file = ngte.encodeSync(noise(MiB), { name: 'a' });
  const events = [];
  const ahead = Array.from({ length: 8 }, () =>
    ngte.encode(source, { name: 'a' }).then(() => events.push('ended')),
  );
  const controller = new AbortController();
  const { signal } = controller;
  const waiting = Array.from({ length: 20 }, (_, i) =>
    (i % 2 ? ngte.decode(file, { signal }) : ngte.encode(source, { name: 'a', signal })).catch(
      ({ name }) => events.push(name),
    ),
  );
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  controller.abort();
  await Promise.all([...ahead, ...waiting]);
  expect(events).toEqual([...Array(20).fill('AbortError'), ...Array(8).fill('ended')]);
  expect((await ngte.decode(file)).size).toBe(MiB);
});

test.each(['stay', 'are undone'])('jobs end if fake timers come first and %s', (when) => {
  const script = `
    const { mock } = require('node:test');
    mock.timers.enable();
    const ngte = require(${JSON.stringify(ROOT)});
    if (${when !== 'stay'}) mock.timers.reset();
    (async () => {
      await ngte.encode(Buffer.from('hello'), { name: 'a' });
      require('node:fs').writeFileSync('big', require('node:crypto').randomBytes(6e6));
      const [path] = (await ngte.createFile('big', { level: 1 })).paths;
      await ngte.restoreFile(path, { overwrite: true });
      console.log((await ngte.decode(require('node:fs').readFileSync(path))).size);
    })();`;
  expect(run(process.execPath, ['-e', script], { cwd: folderWith()() }).stdout).toBe('6000000\n');
});

test.each(NAMES.filter((name) => name !== 'stream'))(
  "%s's errors name the caller",
  async (name) => {
    const job = jobs(noise(90_000), { password: 'secret' })[name];
    async function handleUpload(options) {
      await job(options);
    }
    const isReading = !/encode|create/.test(name);
    for (const options of [
      { signal: AbortSignal.abort() },
      { threads: -1 },
      ...(isReading ? [{}] : []),
    ])
      await expect(handleUpload(options)).rejects.toMatchObject({
        stack: expect.stringContaining('handleUpload'),
      });
  },
);

describe('tracing', () => {
  async function traceOf(channelName, work) {
    const channel = tracingChannel(channelName);
    const events = [];
    const names = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'];
    const handlers = Object.fromEntries(
      names.map((name) => [name, (message) => events.push({ name, message })]),
    );
    channel.subscribe(handlers);
    try {
      await work();
    } finally {
      channel.unsubscribe(handlers);
    }
    expect(inspect(events, { depth: 9 })).not.toMatch(/hunter2|Buffer/);
    return { names: events.map(({ name }) => name), message: events.at(-1).message };
  }

  const password = 'hunter2';

  test.each(NAMES)('%s publishes one job, with its sizes and dialect', async (name) => {
    const job = jobs(noise(2 * MiB), { password })[name];
    const channel = /encode|create/.test(name) ? 'ngte.encode' : 'ngte.decode';
    const { names, message } = await traceOf(channel, () => job({ password }));
    expect(names).toEqual(['start', 'end', 'asyncStart', 'asyncEnd']);
    expect(message.input).toBe(name === 'stream' ? name : /File/.test(name) ? 'file' : 'buffer');
    expect(message.result).toMatchObject({ size: 2 * MiB, mode: 2, dialect: { cipher: 'fpc' } });
    expect(message.result.containerSize).toBeGreaterThan(2 * MiB);
  });

  test('a synchronous job publishes its exact sizes', async () => {
    const parts = writeReference(text(900), { parts: 2, password });
    const size = Buffer.concat(parts).length;
    const { names, message } = await traceOf('ngte.decode', () =>
      ngte.decodeSync(parts, { password }),
    );
    expect(names).toEqual(['start', 'end']);
    expect(message).toMatchObject({
      inputSize: size,
      result: { containerSize: size, totalParts: 2 },
    });
  });

  test('a failure publishes its error', async () => {
    const job = () => ngte.decode(writeReference(text(900)), { password }).catch(() => {});
    const { names, message } = await traceOf('ngte.decode', job);
    expect(names).toContain('error');
    expect(message.error.reason).toBe('wrong-password');
  });
});
