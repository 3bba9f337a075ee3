// A handler from Request to Response, which streams the original file back as the container arrives.

import { once } from 'node:events';
import { pipeline, Readable } from 'node:stream';
import { createDecodeStream, type Header } from 'ngte';
import { downloadHeaders, errorResponse } from './responses';

export async function POST(request: Request): Promise<Response> {
  if (!request.body) return Response.json({ message: 'Send a container' }, { status: 400 });

  let name = '';
  const decoder = createDecodeStream({ maxOutputBytes: 2 ** 30, signal: request.signal });
  decoder.once('header', (header: Header) => (name = header.name));
  // The pipeline passes any error to the decoder, so its callback has nothing to do.
  pipeline(Readable.fromWeb(request.body), decoder, () => undefined);

  // Until the first output, an error can still choose the status.
  try {
    await once(decoder, 'readable');
  } catch (error) {
    if (request.signal.aborted) return new Response(null, { status: 400 });
    const { status, body } = errorResponse(error);
    return Response.json(body, { status });
  }

  const chunks: AsyncIterator<Buffer> = decoder[Symbol.asyncIterator]();
  const output = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const next = await chunks.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
    cancel: () => void decoder.destroy(),
  });
  return new Response(output, { headers: downloadHeaders(name) });
}
