import { encodePartsSync } from '../../lib';
import { expectBytes, MiB, noise, text } from '../support/data';
import { writeReference } from '../support/reference-writer';
import { decodeAsLongStream, decodeStreamed } from '../support/streams';

test.each([0, 1, 2, 3])('a set in mode %i can arrive in single bytes', async (mode) => {
  const source = Buffer.concat([text(9000), noise(9000)]);
  for (const decodeChunks of [decodeStreamed, decodeAsLongStream])
    expectBytes((await decodeChunks(writeReference(source, { mode, parts: 4 }), 1)).data, source);
});

test.each([0, 1, 2, 3])('a large set in mode %i streams', async (mode) => {
  const source = Buffer.concat([noise(5 * MiB), text(5 * MiB)]);
  const parts = encodePartsSync(source, { name: 'a.bin', mode, partSizeKb: 700 });
  for (const chunkSize of [65536, Infinity])
    expectBytes((await decodeStreamed(parts, chunkSize)).data, source);
});
