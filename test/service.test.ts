import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { parse } from 'content-disposition';
import { createService } from '../examples/decoding-service';
import { badCases, corpusCase } from './support/corpus';
import { expectBytes, MiB, noise, text } from './support/data';
import { ROOT } from './support/processes';
import { writeReference } from './support/reference-writer';

const source = text(50_000);
let server;
let url;
const post = (body) => fetch(url, { method: 'POST', body, duplex: 'half' });

beforeEach(async () => {
  server = createService({ maxBodyBytes: MiB, maxOutputBytes: MiB, maxRequests: 2 });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url = `http://127.0.0.1:${server.address().port}/`;
});
afterEach(() => server.close().closeAllConnections());

test.each([
  ['route.csv', 'route.csv'],
  ['Città 航路 🚢.xml', 'Città 航路 🚢.xml'],
  ['..\\a"; filename="b.exe', 'a"; filename="b.exe'],
  ['a\r\nSet-Cookie: b', 'download'],
])('a container named %j comes back as %j', async (name, filename) => {
  const response = await post(writeReference(source, { name })[0]);
  const disposition = response.headers.get('content-disposition');
  expect(disposition).toMatch(/^[ -~]+$/);
  expect(parse(disposition)).toEqual({ type: 'attachment', parameters: { filename } });
  expectBytes(Buffer.from(await response.arrayBuffer()), source);
});

test.each(badCases.filter(({ id }) => !/other-type|wrong-password/.test(id)))(
  'bad case $id is 4xx JSON',
  async ({ parts, error }) => {
    const response = await post(parts[0]);
    expect([response.status, (await response.json()).code]).toEqual([422, error]);
  },
);

test.each([
  ['a body of a stated length', () => noise(2 * MiB), 'BODY_TOO_LARGE'],
  ['a chunked body', () => Readable.from([noise(MiB), noise(MiB)]), 'BODY_TOO_LARGE'],
  ['an output', () => writeReference(Buffer.alloc(2 * MiB))[0], 'FCR_ERR_GENERIC'],
])('%s over the limit is 413', async (_, body, code) => {
  const response = await post(body());
  expect([response.status, (await response.json()).code]).toEqual([413, code]);
});

test('a full service says so, and clients that hang up free their places', async () => {
  const closed = [];
  const stalled = [];
  while (stalled.length < 2) {
    const client = request(url, { method: 'POST' }).on('error', () => {});
    client.write('CEDF');
    stalled.push(client);
    closed.push(once((await once(server, 'request'))[1], 'close'));
  }
  expect((await post('')).status).toBe(503);
  stalled.forEach((client) => client.destroy());
  await Promise.all(closed);
  expect((await fetch(url)).status).toBe(405);
});

test.each([
  ['hang up', (client) => client.destroy()],
  ['reset the connection', (client) => client.resetAndDestroy()],
])('clients that pipeline requests and then %s free their places', async (_, leave) => {
  const [body] = writeReference(source);
  const head = `POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${body.length}\r\n\r\n`;
  const requests = Buffer.concat(Array(12).fill(Buffer.concat([Buffer.from(head), body])));
  for (let i = 0; i < 10; i++) {
    const client = connect(server.address().port, '127.0.0.1').on('error', () => {});
    const [socket] = await once(server, 'connection');
    const closed = new Promise((resolve) => socket.on('close', resolve));
    client.write(requests);
    await once(server, 'request');
    leave(client);
    await closed;
  }
  // The last decodes have yet to notice.
  const statusesOfTwo = () => Promise.all([body, body].map(async (b) => (await post(b)).status));
  for (let i = 0; i < 50 && (await statusesOfTwo()).includes(503); i++) await setTimeout(20);
  const stalled = request(url, { method: 'POST' }).on('error', () => {});
  stalled.write('CEDF');
  await once(server, 'request');
  expect((await post(body)).status).toBe(200);
});

test('serve.ts listens on loopback, and works with one pool thread', async () => {
  const env = { ...process.env, PORT: '0', NGTE_HOST: '', UV_THREADPOOL_SIZE: '1' };
  const child = spawn(process.execPath, ['--require', 'tsx/cjs', 'examples/serve.ts'], {
    cwd: ROOT,
    env,
  });
  try {
    [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec((await once(child.stdout, 'data')).join());
    expect(await (await post(corpusCase('mode2').parts[0])).text()).toHaveLength(700);
  } finally {
    child.kill();
  }
});
