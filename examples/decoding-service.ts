// A decoding service on node:http: POST a container, get the file. serve.ts starts it.

import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import contentDisposition from 'content-disposition';
import { decode, FcrError, safeFileName } from 'ngte';

export interface ServiceOptions {
  password?: string;
  maxBodyBytes?: number;
  maxOutputBytes?: number;
  /** Each request may hold a body and an output, so this bounds the memory. */
  maxRequests?: number;
}

class Refusal extends Error {
  constructor(
    readonly httpStatus: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

async function readBody(request: IncomingMessage, limit: number): Promise<Buffer> {
  const tooLarge = (): Refusal =>
    new Refusal(413, 'BODY_TOO_LARGE', `The body is over ${limit} bytes`);
  if (Number(request.headers['content-length']) > limit) throw tooLarge();
  const chunks: Buffer[] = [];
  let size = 0;
  // The request must outlive a refusal, or the client would never see it.
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > limit) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks, size);
}

// The stored name is the sender's text. It must not be able to end a header or name a path.
function attachment(storedName: string): string {
  let name = 'download';
  try {
    name = safeFileName(storedName);
  } catch {
    // The content is good, so it goes out under the plain name.
  }
  return contentDisposition(name, { fallback: name.replace(/[^ -~]/g, '_') });
}

function sendError(response: ServerResponse, error: unknown): void {
  const send = (httpStatus: number, body: object): void => {
    response
      .writeHead(httpStatus, { 'Content-Type': 'application/json' })
      .end(JSON.stringify(body));
  };
  if (error instanceof FcrError) {
    const { code, status, reason, message } = error;
    send(reason === 'too-large' ? 413 : 422, { code, status, reason, message });
  } else if (error instanceof Refusal) {
    send(error.httpStatus, { code: error.code, message: error.message });
  } else if (!response.req.socket.destroyed) {
    console.error(error);
    send(500, { code: 'INTERNAL', message: 'The service failed' });
  }
}

// A response that waits behind another on its connection may never be closed, so the socket counts too.
function whenOver(socket: Socket, response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      socket.off('close', end);
      resolve();
    };
    // There is one listener for each pipelined request, and maxRequests bounds those.
    socket.setMaxListeners(0).once('close', end);
    response.once('close', end);
    if (socket.destroyed) end();
  });
}

export function createService(options: ServiceOptions = {}): Server {
  const {
    password,
    maxBodyBytes = 32 * 2 ** 20,
    maxOutputBytes = 128 * 2 ** 20,
    maxRequests = 64,
  } = options;
  let active = 0;

  async function answer(
    request: IncomingMessage,
    response: ServerResponse,
    signal: AbortSignal,
  ): Promise<void> {
    if (request.method !== 'POST') {
      response.setHeader('Allow', 'POST');
      throw new Refusal(405, 'METHOD_NOT_ALLOWED', 'POST a container');
    }

    const body = await readBody(request, maxBodyBytes);
    const { name, data } = await decode(body, { password, maxOutputBytes, signal });
    response.writeHead(200, {
      'Content-Type': 'application/octet-stream',
      'Content-Disposition': attachment(name),
      'Content-Length': data.length,
      'X-Content-Type-Options': 'nosniff',
    });
    response.end(data);
  }

  async function serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const hangUp = new AbortController();
    const refuse = (error: unknown): void => {
      request.resume();
      if (!hangUp.signal.aborted) sendError(response, error);
    };
    if (active >= maxRequests) {
      refuse(new Refusal(503, 'BUSY', 'Too many requests at once'));
      return;
    }

    // The place is taken for as long as either the work or the response holds memory.
    active++;
    const over = whenOver(request.socket, response).then(() => {
      if (!response.writableFinished) hangUp.abort();
    });
    await Promise.all([answer(request, response, hangUp.signal).catch(refuse), over]);
    active--;
  }

  return createServer({ requestTimeout: 60_000 }, (request, response) => {
    void serve(request, response);
  }).setTimeout(60_000);
}
