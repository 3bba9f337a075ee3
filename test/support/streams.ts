import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createDecodeStream } from '../../lib';
import { ready, runAsync } from '../../lib/engine/task';
import { decodeArriving } from '../../lib/read/decode-arriving';
import { decodeSettings } from '../../lib/read/input';
import { cut } from './data';

export async function decodeStreamed(parts, chunkSize, options?) {
  const stream = createDecodeStream(options);
  const headers = [];
  const chunks = [];
  stream.on('header', (header) => headers.push({ ...header, chunksBefore: chunks.length }));
  await pipeline(Readable.from(cut(Buffer.concat(parts), chunkSize)), stream, async (output) => {
    for await (const chunk of output) chunks.push(chunk);
  });
  return { headers, data: Buffer.concat(chunks) };
}

/** Does what decodeStreamed does, by the route of a long stream, however short the input is. */
export async function decodeAsLongStream(parts, chunkSize, options = {}) {
  const all = Buffer.concat(parts);
  const headers = [];
  const chunks = [];
  let [offset, arrived] = [0, 0];
  const input = {
    peek(least) {
      while (arrived < Math.min(offset + least, all.length)) arrived += chunkSize;
      return ready(all.subarray(offset, arrived));
    },
    skip: (count) => (offset += count),
  };
  const ends = {
    input,
    announce: (header) => headers.push({ ...header, chunksBefore: chunks.length }),
    write: (bytes) => ready(void chunks.push(Buffer.from(bytes))),
    outputStep: () => 50_000,
  };
  await runAsync(decodeArriving(ends, decodeSettings(options)));
  return { headers, data: Buffer.concat(chunks) };
}
