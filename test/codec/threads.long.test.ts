import { decode, decodeSync, encode, encodeSync } from '../../lib';
import { expectBytes, MiB, noise, text } from '../support/data';
import { AXES, writeReference } from '../support/reference-writer';

test.each(AXES.cipher)(
  'threads share out a large %s body that another implementation wrote',
  (cipher) => {
    const source = Buffer.concat([noise(1.7e6), text(3e5)]);
    for (const mode of [1, 2])
      expectBytes(
        decodeSync(writeReference(source, { mode, dialect: { cipher } }), { threads: 3 }).data,
        source,
      );
  },
);

// Text that shrinks enough for libdeflate, which is decrypted in place when the job is asynchronous.
test.each(AXES.cipher)('threads decrypt a large %s body in place', async (cipher) => {
  const source = Buffer.concat([noise(1.7e6), text(2e6)]);
  const file = writeReference(source, { dialect: { cipher, dataSizeCounts: 'unpadded' } });
  expectBytes((await decode(file, { threads: 3 })).data, source);
});

const mixed = Buffer.concat([
  text(3 * MiB + 5),
  noise(4 * MiB),
  text(70_000, 1),
  noise(2 * MiB, 1),
]);

test.each([0, 1, 2, 3])(
  'a large source in mode %i gives the same bytes on any number of threads',
  async (mode) => {
    const options = { name: 'big.bin', mode, createdAt: 1 };
    const file = encodeSync(mixed, { ...options, threads: 1 });
    expectBytes(await encode(mixed, { ...options, threads: 5 }), file);
    for (const threads of [1, 4]) {
      expectBytes(decodeSync(file, { threads }).data, mixed);
      expectBytes((await decode(file, { threads })).data, mixed);
    }
  },
);
