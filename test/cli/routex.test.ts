// The request and the reply of `ngte routex`. test/csharp uses them through RoutexLib.cs.

import { readFileSync } from 'node:fs';
import { expectBytes, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { ngte } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { containing } from '../support/session';

const original = noise(3000);
const [container] = writeReference(original, { mode: 1, password: 'é' });

function call(at, request) {
  const input = typeof request === 'string' ? request : JSON.stringify(request);
  const { status, bytes, stderr } = ngte(['routex'], { cwd: at(), input });
  const end = bytes.indexOf('\n');
  const reply = JSON.parse(bytes.toString('utf8', 0, end));
  expect([status, stderr]).toEqual([reply.status, '']);
  return { reply, content: bytes.subarray(end + 1) };
}

test('a load gives a line of JSON, and then the content', () => {
  const request = { function: 'LoadDataFileToByteArr', filename: 'container', pwd: 'é' };
  const { reply, content } = call(folderWith({ container }), request);
  expect(reply).toEqual({
    status: 0,
    errdesc: '',
    ok: true,
    origfilename: 'route.csv',
    ftype: 500,
    utctime: 43831.5,
    utctimeBits: '40e566f000000000',
    datasize: 3000,
  });
  expectBytes(content, original);
});

test.each([{ utctime: 43831.5 }, { utctimeBits: '40e566f000000000' }])(
  "with %j, a new container has the reference's bytes",
  (date) => {
    const at = folderWith({ 'route.csv': original });
    const request = {
      function: 'RLib_CreateDataFile',
      filename: 'route.csv',
      compmode: 1,
      pwd: 'é',
    };
    expect(call(at, { ...request, ...date }).reply).toEqual({ status: 0, errdesc: '' });
    expectBytes(readFileSync(at('route.ngte')), container);
  },
);

test.each([
  ['{"pwd":"hunter2"', 'not valid JSON'],
  ['null', '"function" must be one of'],
  [
    { function: 'RLib_CreateDataFile', filename: 'a', password: 'hunter2' },
    'unknown key "password"',
  ],
  [{ function: 'RLib_CreateDataFile', filename: 'a', utctimeBits: '1' }, '16 hexadecimal digits'],
  [{ function: 'RLib_CreateDataFile', filename: 7 }, 'received a number'],
])('the request %j is refused, and no password is quoted', (request, message) => {
  const at = folderWith({ a: original });
  const { reply } = call(at, request);
  expect(reply).toEqual({ status: 1, errdesc: containing(message) });
  expect(reply.errdesc).not.toContain('hunter2');
  expect(at.list()).toEqual(['a']);
});
