// Runs the examples of docs/server.md on the real frameworks, with containers from other writers.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text as readText } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import express from 'express';
import fastify from 'fastify';
import { DEFAULT_PASSWORD, loadFile } from 'ngte';
import { updates as expressRouter } from '../examples/express-upload';
import { updates as fastifyPlugin } from '../examples/fastify-stream';
import { POST } from '../examples/fetch-handler';
import { app as plainApp } from '../examples/plain-upload';
import { errorResponse } from '../examples/responses';
import { badCases, goodCases } from './support/corpus';
import { cut, expectBytes, flipped, MiB, noise, sha256, text } from './support/data';
import { folderWith } from './support/folders';
import { ROOT, until } from './support/processes';
import { writeReference } from './support/reference-writer';

// The examples use the default password, and accept any file type.
const needsNoOptions = ({ password, expectType }) =>
  (password || DEFAULT_PASSWORD) === DEFAULT_PASSWORD && !expectType;
const good = goodCases.filter(needsNoOptions);
const bad = badCases.filter(needsNoOptions);

// More than a stream may gather before its first output. Mode 0 is quick to write.
const LONG = Buffer.alloc(48 * MiB, noise(MiB + 1));
const [LONG_CONTAINER] = writeReference(LONG, { mode: 0 });
const LATE_DAMAGE = flipped(LONG_CONTAINER, -1);

const bytesOf = async (response) => Buffer.from(await response.arrayBuffer());
const refusalOf = async (response) => ({ status: response.status, ...(await response.json()) });

let logged;
beforeEach(() => (logged = jest.spyOn(console, 'error').mockImplementation(() => {})));
afterEach(() => {
  const { calls } = logged.mock;
  logged.mockRestore();
  expect(calls).toEqual([]);
});

function expectLogged(properties) {
  expect(logged.mock.calls).toMatchObject([[properties]]);
  logged.mockClear();
}

test.each(['plain-upload', 'responses', 'express-upload', 'fastify-stream', 'fetch-handler'])(
  'the manual shows examples/%s.ts as it is',
  (name) => {
    const code = readFileSync(join(ROOT, `examples/${name}.ts`), 'utf8').replace(/^(.+\n)+\n/, '');
    expect(readFileSync(join(ROOT, 'docs/server.md'), 'utf8')).toContain(`\`\`\`ts\n${code}\`\`\``);
  },
);

test("a failure of the server's own disk is logged, and its path is kept from the client", async () => {
  const error = await loadFile(folderWith()('private.ngte')).catch((error) => error);
  const { status, body } = errorResponse(error);
  expect(status).toBe(500);
  expect(JSON.stringify(body)).not.toContain('private');
  expectLogged({ code: 'FCR_ERR_NOFILE' });
});

describe('the plain upload', () => {
  const server = createServer(plainApp);
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => server.close().closeAllConnections());

  function post(body) {
    const { port } = server.address() as AddressInfo;
    return fetch(`http://127.0.0.1:${port}/updates`, { method: 'POST', body });
  }

  test('answers with the name and size of the original file', async () => {
    const response = await post(writeReference(text(999), { name: 'route.csv' })[0]);
    expect([response.status, await response.json()]).toEqual([
      200,
      { name: 'route.csv', size: 999 },
    ]);
  });

  test.each([
    ['no request body', 422, () => undefined],
    ['a file that is no container', 422, () => text(999)],
    ['too large a request body', 413, () => LONG.subarray(0, 9 * MiB)],
    ['too large an original file', 413, () => writeReference(Buffer.alloc(33 * MiB))[0]],
  ])('answers %s with %d', async (_, status, body) => {
    expect((await post(body())).status).toBe(status);
  });
});

describe('Express', () => {
  const server = createServer(express().use(expressRouter));
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => server.close().closeAllConnections());

  function post(body, headers?) {
    const { port } = server.address() as AddressInfo;
    return fetch(`http://127.0.0.1:${port}/updates`, { method: 'POST', body, headers });
  }

  function upload(parts, field = 'parts') {
    const form = new FormData();
    for (const part of parts) form.append(field, new Blob([part]), 'any name');
    return post(form);
  }

  test('decodes the corpus, with the parts of each split set in reverse', async () => {
    expect(good.filter(({ parts }) => parts.length > 1)).not.toEqual([]);
    for (const { id, parts, sha256: expected } of good)
      expect([id, sha256(await bytesOf(await upload(parts.toReversed())))]).toEqual([id, expected]);
  });

  test('answers 422 with the code of each bad case', async () => {
    expect(bad.map(({ error }) => error)).toContain('FCR_ERR_FILEPARTMISS');
    for (const { parts, error } of bad)
      expect(await refusalOf(await upload(parts))).toMatchObject({ status: 422, code: error });
  });

  test('sends only the last component of the stored name', async () => {
    const response = await upload(writeReference(text(999), { name: '..\\a.html', parts: 2 }));
    expect(response.headers.get('content-disposition')).toBe('attachment; filename="a.html"');
    expect(response.headers.get('content-type')).toBe('application/octet-stream');
  });

  test.each([
    ['too many parts', 413, () => upload(writeReference(noise(999), { parts: 17 }))],
    ['too large a part', 413, () => upload([LONG.subarray(0, 9 * MiB)])],
    ['another field', 400, () => upload(good[0].parts, 'file')],
    ['a body that is not a form', 400, () => post(good[0].parts[0])],
    [
      'a form cut short',
      400,
      () => post('--a', { 'Content-Type': 'multipart/form-data; boundary=a' }),
    ],
  ])('answers %s with %d', async (_, status, send) => {
    expect(await refusalOf(await send())).toMatchObject({ status, message: expect.any(String) });
  });
});

describe('Fastify', () => {
  let app;
  afterEach(() => app.close());

  async function serve(options = {}) {
    const folder = folderWith();
    app = fastify({ forceCloseConnections: true });
    await app.register(fastifyPlugin, { folder: folder(), maxOutputBytes: 99 * MiB, ...options });
    const url = await app.listen({ host: '127.0.0.1', port: 0 });
    const post = (body, headers?) => fetch(`${url}/updates`, { method: 'POST', body, headers });
    return { folder, post };
  }

  /** A connection on which the head of a request has been sent. */
  function startUpload(size) {
    const socket = connect(app.server.address().port, '127.0.0.1');
    socket.write(`POST /updates HTTP/1.1\r\nHost: a\r\nContent-Length: ${size}\r\n\r\n`);
    return socket;
  }

  test.each([undefined, 'application/octet-stream', 'text/plain'])(
    'stores a split set that is sent as one body of type %s',
    async (type) => {
      const { folder, post } = await serve();
      const { parts, sha256: expected } = good.find(({ parts }) => parts.length > 1);
      const response = await post(Buffer.concat(parts), type && { 'Content-Type': type });
      const { id } = (await response.json()) as { id: string };
      expect([response.status, folder.list()]).toEqual([201, [id]]);
      expect(sha256(readFileSync(folder(id)))).toBe(expected);
    },
  );

  test('writes output before the upload ends, and removes it if the client hangs up', async () => {
    const { folder } = await serve();
    const socket = startUpload(LONG_CONTAINER.length);
    socket.write(LONG_CONTAINER.subarray(0, -1));
    await until(() => folder.list().some((name) => readFileSync(folder(name)).length > 0));
    socket.destroy();
    await until(() => folder.list().length === 0);
  });

  test('answers 422 for each bad case and for late damage, and keeps nothing', async () => {
    const { folder, post } = await serve();
    for (const { parts, error } of [...bad, { parts: [LATE_DAMAGE], error: 'FCR_ERR_GENERIC' }]) {
      const response = await post(Buffer.concat(parts));
      expect(await refusalOf(response)).toMatchObject({ status: 422, code: error });
    }
    expect(folder.list()).toEqual([]);
  });

  test('answers 413 to a client that reads only once it has sent everything', async () => {
    await serve({ maxOutputBytes: MiB });
    const socket = startUpload(LONG_CONTAINER.length);
    await new Promise((resolve) => socket.write(LONG_CONTAINER, resolve));
    await once(socket, 'readable');
    expect(await readText(socket.end())).toMatch(/^HTTP\/1.1 413 [^]*"too-large"/);
  });

  test('answers 500 if the folder is missing', async () => {
    const { post } = await serve({ folder: folderWith()('missing') });
    expect((await post(good[0].parts[0])).status).toBe(500);
    expectLogged({ code: 'ENOENT' });
  });
});

describe('the fetch handler', () => {
  const post = (body, signal?) =>
    POST(new Request('http://127.0.0.1/', { method: 'POST', body, duplex: 'half', signal }));

  function longUpload(container = LONG_CONTAINER) {
    return Readable.from(cut(container, 65536), { objectMode: false });
  }

  test.each([0, 50_000])('returns an original file of %d bytes under its name', async (size) => {
    const parts = writeReference(text(size), { name: '航路.csv', parts: size ? 3 : 1 });
    const response = await post(Buffer.concat(parts));
    expect(response.headers.get('content-disposition')).toContain(encodeURIComponent('航路.csv'));
    expectBytes(await bytesOf(response), text(size));
  });

  test('answers 422 for each bad case, and 400 without a body', async () => {
    for (const { parts, error } of bad) {
      const response = await post(Buffer.concat(parts));
      expect(await refusalOf(response)).toMatchObject({ status: 422, code: error });
    }
    expect((await post(null)).status).toBe(400);
  });

  test('takes no more of a long upload until the response is read', async () => {
    const upload = longUpload();
    const response = await post(upload);
    await setTimeout(300);
    expect(upload.readableEnded).toBe(false);
    expectBytes(await bytesOf(response), LONG);
  });

  test('fails the body if damage shows after the status was sent', async () => {
    const response = await post(longUpload(LATE_DAMAGE));
    expect(response.status).toBe(200);
    await expect(response.arrayBuffer()).rejects.toMatchObject({ reason: 'corrupt' });
  });

  test('stops the upload if the response is cancelled', async () => {
    const upload = longUpload();
    await (await post(upload)).body?.cancel();
    await until(() => upload.destroyed);
    expect(upload.readableEnded).toBe(false);
  });

  test('gives up if the request is aborted before any output', async () => {
    const client = new AbortController();
    const response = post(new ReadableStream(), client.signal);
    client.abort();
    expect((await response).status).toBe(400);
  });
});
