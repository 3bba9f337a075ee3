import zlib from 'node:zlib';
import { capabilities } from '../../lib';
import { crc32, deflate, inflate } from '../../lib/primitives';
import { expectBytes, flipped, MiB, noise, text, thrownBy } from '../support/data';
import { run } from '../support/processes';

const samples = [
  Buffer.alloc(0),
  text(1),
  text(70_000),
  noise(70_000),
  text(4 * MiB),
  Buffer.concat([noise(5 * MiB), text(4 * MiB)]),
];

test('libdeflate is used if it is installed and NGTE_INFLATE allows', () => {
  const isInstalled = run('/sbin/ldconfig', ['-p']).stdout.includes('libdeflate.so.0');
  expect(capabilities().inflate).toBe(
    isInstalled && process.env.NGTE_INFLATE !== 'zlib' ? 'libdeflate' : 'zlib',
  );
});

test("zlib is the system's wherever its static library is installed", () => {
  const macros = run('c++', ['-dM', '-E', '-include', 'zlib.h', '-x', 'c++', '/dev/null']).stdout;
  const hasArchive = run('c++', ['-print-file-name=libz.a']).stdout.startsWith('/');
  expect(capabilities().zlib).toMatch(
    hasArchive ? new RegExp(`^${/ZLIB_VERSION "(.*)"/.exec(macros)[1]}$`) : / \(Node's\)$/,
  );
});

describe.each([
  ['zlib', zlib.deflateSync, zlib.inflateSync],
  ['raw', zlib.deflateRawSync, zlib.inflateRawSync],
  ['gzip', zlib.gzipSync, zlib.gunzipSync],
])('%s', (wrapper, nodeDeflate, nodeInflate) => {
  test('agrees with node:zlib both ways', () => {
    for (const data of samples) {
      expectBytes(nodeInflate(deflate(data, { wrapper })), data);
      expectBytes(inflate(nodeDeflate(data), { wrapper }), data);
    }
  });

  test.each([0, 1, 5, 9])('level %i is valid', (level) => {
    expectBytes(nodeInflate(deflate(text(300_000), { wrapper, level })), text(300_000));
  });

  test('bad streams are refused', () => {
    const stream = nodeDeflate(text(5000));
    const reason = (bytes, maxOutputBytes?) =>
      thrownBy(() => inflate(bytes, { wrapper, maxOutputBytes })).reason;
    expect(reason(stream.subarray(0, -1))).toBe('truncated');
    expect(reason(Buffer.alloc(0))).toBe('truncated');
    expect(reason(Buffer.concat([stream, stream]))).toBe('corrupt');
    expect(reason(stream, 4999)).toBe('too-large');
    expect(inflate(stream, { wrapper, maxOutputBytes: 5000 })).toHaveLength(5000);
    if (wrapper !== 'raw') expect(reason(flipped(stream, -2))).toBe('corrupt');
  });
});

test('crc32 gives the check value, and goes on from an earlier result', () => {
  expect(crc32(Buffer.from('123456789'))).toBe(0xcbf43926);
  const data = noise(100_003);
  expect(crc32(Buffer.alloc(0), crc32(data.subarray(777), crc32(data.subarray(0, 777))))).toBe(
    zlib.crc32(data),
  );
});
