// A whole service on node:http: POST a container, and get the original file back. It shows how to
// bound a server's memory, by limiting the requests in flight and their sizes. serve.ts starts it.

import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { decode } from 'ngte';
import { downloadHeaders, errorResponse } from './responses';

interface ServiceOptions {
  password?: string;
  maxBodyBytes?: number;
  maxOutputBytes?: number;
  /** Each request may hold a body and an output, so this bounds the memory. */
  maxRequests?: number;
}

/** A request that is turned down before any decoding. */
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

function sendError(response: ServerResponse, error: unknown): void {
  if (response.req.socket.destroyed) return;
  const { status, body } =
    error instanceof Refusal
      ? { status: error.httpStatus, body: { code: error.code, message: error.message } }
      : errorResponse(error);
  response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
}

/**
 * Resolves when the response or its socket closes. If a client pipelines requests and hangs up,
 * Node may never close the responses that were waiting their turn.
 */
function whenClosed(socket: Socket, response: ServerResponse): Promise<void> {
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
    response.writeHead(200, { ...downloadHeaders(name), 'Content-Length': data.length });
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

    // A request counts for as long as its decode or its response holds memory.
    active++;
    const closed = whenClosed(request.socket, response).then(() => {
      if (!response.writableFinished) hangUp.abort();
    });
    await Promise.all([answer(request, response, hangUp.signal).catch(refuse), closed]);
    active--;
  }

  return createServer({ requestTimeout: 60_000 }, (request, response) => {
    void serve(request, response);
  }).setTimeout(60_000);
}
