import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createDecodeStream } from '../../lib';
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
