// Abuse that could crash or leak, each in a process of its own.

import { inChild, ROOT, run } from './support/processes';

const peakKb = (status) => Number(/VmHWM:\s*(\d+)/.exec(status)[1]);

test('200 workers can be terminated in mid-job', () => {
  const ended = inChild(async (_, __, require) => {
    const { Worker } = require('node:worker_threads');
    const script = `const ngte = require(${JSON.stringify(require.resolve('ngte'))});
      const data = Buffer.alloc(3e6, 'route');
      const loop = async () => { for (;;) await ngte.decode(await ngte.encode(data, { name: 'a', mode: 1, threads: 2 })); };
      const tiny = ngte.encodeSync(data.subarray(0, 999), { name: 'a' });
      const small = async () => { for (;;) await ngte.decode(tiny); };
      loop(); loop(); small(); small();
      require('node:worker_threads').parentPort.postMessage(0);`;
    const one = async (delay) => {
      const worker = new Worker(script, { eval: true });
      await require('node:events').once(worker, 'message');
      await new Promise((resolve) => setTimeout(resolve, delay));
      return worker.terminate();
    };
    const codes = [];
    while (codes.length < 200) codes.push(...(await Promise.all([0, 1, 3, 7].map(one))));
    return codes;
  });
  expect(ended).toEqual(Array(200).fill(1));
});

test.each(['input', 'into', 'source'])(
  'transferring the %s in mid-call gives the right result or a clean error',
  (victim) => {
    const outcomes = inChild(
      async (ngte, victim, require) => {
        const source = require('node:crypto').randomBytes(24e6);
        const seen = new Set();
        for (let delay = -1; delay < 20; delay++) {
          const memory = {
            input: ngte.encodeSync(source, { name: 'a' }),
            into: Buffer.alloc(source.length),
            source: Buffer.from(source),
          };
          const job =
            victim === 'source'
              ? ngte.encode(memory.source, { name: 'a' }).then(ngte.decode)
              : ngte.decode(memory.input, { into: memory.into });
          const outcome = job.then(({ data }) => (data.equals(source) ? 'right' : 'wrong'), String);
          if (delay >= 0) await new Promise((resolve) => setTimeout(resolve, delay));
          structuredClone(memory[victim].buffer, { transfer: [memory[victim].buffer] });
          globalThis.gc();
          seen.add(await outcome);
        }
        return [...seen];
      },
      { flags: ['--expose-gc'], input: victim },
    );
    expect(outcomes[0]).not.toBe('right');
    for (const outcome of outcomes) expect(outcome).toMatch(/^right$|^TypeError: .*transferred/);
  },
);

// Each bound is far below the leak that it looks for, and far above normal use.
test('2,000 synchronous decodes in one tick do not pile up their 2 GB', () => {
  const status = inChild((ngte, _, require) => {
    const file = ngte.encodeSync(Buffer.alloc(2 ** 20, 'route'), { name: 'a' });
    for (let i = 0; i < 2000; i++) ngte.decodeSync(file);
    return require('node:fs').readFileSync('/proc/self/status', 'utf8');
  });
  expect(peakKb(status)).toBeLessThan(500_000);
});

test('a stream does not copy a chunk of 200 MiB', () => {
  const { size, before, after } = inChild(async (ngte, _, require) => {
    const status = () => require('node:fs').readFileSync('/proc/self/status', 'utf8');
    const set = ngte.encodePartsSync(Buffer.alloc(200 * 2 ** 20), {
      name: 'a',
      mode: 0,
      partSizeKb: 150 * 1024,
    });
    const chunk = Buffer.concat(set);
    require('node:fs').writeFileSync('/proc/self/clear_refs', '5');
    const before = status();
    let size = 0;
    for await (const piece of ngte.createDecodeStream().end(chunk)) size += piece.length;
    return { size, before, after: status() };
  });
  expect(size).toBe(200 * 2 ** 20);
  expect(peakKb(after) - peakKb(before)).toBeLessThan(150_000);
});

test('30,000 tiny concurrent jobs each get their own answer', () => {
  const { wrong, status } = inChild(async (ngte, _, require) => {
    const job = async (_, i) =>
      String((await ngte.decode(await ngte.encode(Buffer.from(`job ${i}`), { name: 'a' }))).data);
    const answers = await Promise.all(Array.from({ length: 30_000 }, job));
    return {
      wrong: answers.filter((answer, i) => answer !== `job ${i}`),
      status: require('node:fs').readFileSync('/proc/self/status', 'utf8'),
    };
  });
  expect(wrong).toEqual([]);
  expect(peakKb(status)).toBeLessThan(1_000_000);
});

test.each(['1', '4'])('with a pool of %s, fs is served while long jobs run', (size) => {
  const order = inChild(
    async (ngte, _, require) => {
      const data = Buffer.from(require('node:crypto').randomBytes(6e6).toString('hex'));
      const order = [];
      const jobs = Array.from({ length: 6 }, () =>
        ngte.encode(data, { name: 'a' }).then(() => order.push('job')),
      );
      await new Promise(setImmediate);
      await require('node:fs/promises').stat('.');
      order.push('fs');
      await Promise.all(jobs);
      return order;
    },
    { env: { UV_THREADPOOL_SIZE: size } },
  );
  expect(order).toEqual(['fs', ...Array(6).fill('job')]);
});

test('errors are still instances of FcrError in a second test file of one process', () => {
  const files = ['test/addon.test.ts', 'test/codec/corpus.test.ts'];
  const jest = [
    require.resolve('jest/bin/jest'),
    '--runInBand',
    '-t',
    'errors are instances|bad case',
    ...files,
  ];
  expect(run(process.execPath, jest, { cwd: ROOT })).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('35 passed'),
  });
});
