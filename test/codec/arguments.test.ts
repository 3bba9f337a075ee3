import { createHook } from 'node:async_hooks';
import {
  createDecodeStream,
  decode,
  decodeSync,
  encodePartsSync,
  encodeSync,
  inspect,
} from '../../lib';
import { poolSize } from '../../lib/engine/scheduler';
import { crc32, deflate, inflate } from '../../lib/primitives';
import { expectBytes, MiB, noise, text, thrownBy } from '../support/data';
import { ROOT, run } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { decodeStreamed } from '../support/streams';

const source = text(3000);
const arrayBuffer = (bytes) => new Uint8Array(bytes).buffer;

test('an ArrayBuffer does wherever bytes do', async () => {
  const password = arrayBuffer(Buffer.from('città'));
  const parts = writeReference(source, { password: 'città', parts: 2 }).map(arrayBuffer);
  expect(inspect(parts[1]).part).toBe(2);
  for (const decoder of [decode, decodeSync]) {
    const into = new ArrayBuffer(4000);
    const { data } = await decoder(parts, { password, into });
    expect([data, data.buffer === into]).toEqual([source, true]);
  }
  const options = { name: 'a', createdAt: 1, partSizeKb: 0 };
  expect(encodePartsSync(arrayBuffer(source), options)).toEqual([encodeSync(source, options)]);
  expect(inflate(arrayBuffer(deflate(arrayBuffer(source))))).toEqual(source);
  expect(crc32(arrayBuffer(Buffer.from('123456789')))).toBe(0xcbf43926);
});

describe('a password that is not UTF-8', () => {
  const password = Buffer.from('città', 'latin1');
  const options = { name: 'route.csv', mode: 1, createdAt: 43831.5 };

  test.each([
    [undefined, 'windows-1252'],
    ['utf16le', 'utf16le'],
  ])('with the encoding %s is written as %s', (passwordEncoding, expected) => {
    const [theirs] = writeReference(source, {
      ...options,
      password: 'città',
      dialect: { passwordEncoding: expected },
    });
    expect(encodeSync(source, { ...options, password, dialect: { passwordEncoding } })).toEqual(
      theirs,
    );
    expect(decodeSync(theirs, { password }).data).toEqual(source);
    const other = Buffer.from('cittù', 'latin1');
    expect(thrownBy(() => decodeSync(theirs, { password: other })).reason).toBe('wrong-password');
  });

  test('opens what was written under its mangled form, in a long stream too', async () => {
    const file = writeReference(noise(90_000), { password: 'citt\ufffd' });
    expectBytes(decodeSync(file, { password }).data, noise(90_000));
    expectBytes((await decodeStreamed(file, 4096, { password })).data, noise(90_000));
  });
});

test('two passwords that differ only in a lone surrogate are different keys in UTF-16', () => {
  const file = writeReference(source, {
    password: 'a\ud800',
    dialect: { passwordEncoding: 'utf16le' },
  });
  expect(thrownBy(() => decodeSync(file, { password: 'a\ufffd' })).reason).toBe('wrong-password');
  expect(decodeSync(file, { password: 'a\ud800' }).data).toEqual(source);
});

test.each([
  ['Date.now()', 1],
  ['-657435', 1],
  ['2958465.9', 0],
])('createdAt: %s is stored, with %i warnings', (createdAt, warnings) => {
  const script = `const { encodeSync, inspect } = require('ngte'), createdAt = ${createdAt};
    for (const name of 'ab') assert.equal(inspect(encodeSync(Buffer.alloc(1), { name, createdAt })).oleDate, createdAt)`;
  const { status, stderr } = run(process.execPath, ['-e', script], { cwd: ROOT });
  expect([status, stderr.split('pass new Date(').length - 1]).toEqual([0, warnings]);
});

test.each([
  [undefined, 4],
  ['', 1],
  ['0', 1],
  ['many', 1],
  [' 8 threads', 8],
  ['2.9', 2],
  ['0x10', 1],
  ['1e2', 1],
  ['-1', 1024],
  ['5000', 1024],
])('UV_THREADPOOL_SIZE=%j gives %i threads, as in libuv', (setting, size) => {
  expect(poolSize(setting)).toBe(size);
  const threadsAfter = (value) => {
    const script = "fs.stat('.', () => console.log(fs.readdirSync('/proc/self/task').length))";
    return Number(
      run(process.execPath, ['-e', script], { env: { UV_THREADPOOL_SIZE: value } }).stdout,
    );
  };
  if (size < 10) expect(threadsAfter(setting) - threadsAfter('1')).toBe(size - 1);
});

test.each([
  ['4 KiB of text', text(4096)],
  ['64 KiB of noise', noise(65536)],
  ['1 MiB of zeros', Buffer.alloc(MiB)],
  ['20 MiB of zeros', Buffer.alloc(20 * MiB)],
  ['9 MiB of noise', noise(9 * MiB)],
])('decoding %s is one pool job', async (_, data) => {
  const file = encodeSync(data, { name: 'a' });
  decodeSync(file);
  let jobs = 0;
  const hook = createHook({
    before: (id) => (jobs += Number(ours.delete(id))),
    init: (id, type) => type === 'ngte' && ours.add(id),
  });
  const ours = new Set();
  hook.enable();
  const decoded = await decode(file).finally(() => hook.disable());
  expectBytes(decoded.data, data);
  expect(jobs).toBe(1);
});

test('an asynchronous job may start inside a synchronous one, and the reverse', async () => {
  const [file] = writeReference(source);
  const inner = [];
  decodeSync(file, { onProgress: () => inner.push(decode(file)) });
  await decode(file, { onProgress: () => inner.push(decodeSync(file)) });
  expect((await Promise.all(inner)).map(({ data }) => data)).toEqual([source, source]);
});

test('a stream refuses to pretend that it checks signatures', () => {
  expect(() => createDecodeStream({ signature: source })).toThrow(TypeError);
});
