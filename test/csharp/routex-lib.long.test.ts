// Compiles csharp/RoutexLib.cs with Mono, and calls it through Driver.cs.

import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { decodeSync } from '../../lib';
import * as routex from '../../lib/routex';
import { badCases, corpusCase, goodCases } from '../support/corpus';
import { expectBytes, MiB, noise, sha256, text } from '../support/data';
import { folderWith } from '../support/folders';
import { NGTE, ROOT, run, testIf } from '../support/processes';
import { writeReference } from '../support/reference-writer';
import { containing } from '../support/session';

const LIBRARY = join(ROOT, 'csharp/RoutexLib.cs');
const MONO = run('sh', ['-c', 'command -v mono']).stdout.trim();
const NOON = '40e566f000000000'; // 2020-01-01 12:00, the Pascal reference's date
const NO_DATE = '0000000000000000';
const original = noise(3000);
const [container] = writeReference(original);

const test = testIf('command -v mcs && command -v mono && command -v fpc');
const testWithMonoDevel = testIf('test -d /usr/lib/mono/4.6.1-api');
const build = mkdtempSync(join(tmpdir(), 'ngte-csharp-'));
const PATH = `${build}:${dirname(process.execPath)}:/usr/bin:/bin`;
afterAll(() => rmSync(build, { recursive: true }));

function succeed(command, args, options?) {
  const result = run(command, args, options);
  expect(result).toMatchObject({ status: 0, stderr: '' });
  return result.stdout;
}

beforeAll(() => {
  symlinkSync(NGTE, join(build, 'ngte'));
  succeed('mcs', ['-warnaserror', `-out:${build}/driver.exe`, LIBRARY, `${__dirname}/Driver.cs`]);
  succeed('fpc', ['-O2', `-FE${build}`, join(ROOT, 'test/reference/ngte_fpc.pas')]);
});

const pascal = (at, ...args) => succeed(join(build, 'ngte_fpc'), args, { cwd: at() });

/** Runs the commands of Driver.cs in one process. Returns the results of each, as strings. */
function csharp(at, commands, { env = {}, stderr = '' } = {}) {
  const encode = (word) =>
    word === null ? 'null' : Buffer.from(String(word), 'utf16le').toString('base64');
  const result = run(MONO, [join(build, 'driver.exe')], {
    cwd: at(),
    env: { PATH, ...env },
    timeout: 500_000,
    input: commands.map((words) => words.map(encode).join(' ')).join('\n'),
  });
  expect(result).toMatchObject({ status: 0, stderr });
  const lines = result.stdout.split('\n').slice(0, -1);
  return lines.map((line) =>
    line.split(' ').map((word) => Buffer.from(word, 'base64').toString('utf16le')),
  );
}

const bytes = (file, pwd = '', type = 0) => ['bytes', file, pwd, type];
const load = (file, pwd = '', type = 0) => ['load', file, pwd, type];
const restore = (file, folder, name, pwd = '', type = 0) => [
  'restore',
  file,
  folder,
  name,
  pwd,
  type,
];
const create = (file, out, { pwd = '', type = 500, mode = 2, kb = 0, date = NOON } = {}) => {
  return ['create', file, out, pwd, type, mode, kb, date];
};
const CREATED = ['0', ''];
const RESTORED = ['0', '', '500', NOON];
const loaded = (name, data) => ['True', '', name, '500', NOON, sha256(data)];

function script(path, body) {
  writeFileSync(path, `#!/bin/sh\n${body}\n`);
  chmodSync(path, 0o755);
}

test('the constants are those of ngte/routex', () => {
  const expected = Object.entries(routex).filter(([name]) => name.startsWith('FCR_ERR_'));
  const [constants] = csharp(folderWith(), [['constants']]);
  expect(constants).toHaveLength(9);
  expect(constants.sort()).toEqual(expected.map((pair) => pair.join('=')).sort());
});

// .NET Framework 4.6.1 is the oldest that implements .NET Standard 2.0, and so has none of the later
// members, such as ArgumentList. The facade of .NET Standard 2.0 lists its types.
testWithMonoDevel('it needs only C# 6 and .NET Standard 2.0', () => {
  const references = ['mscorlib', 'System'].map((name) => `-r:/usr/lib/mono/4.6.1-api/${name}.dll`);
  const output = [`-out:${build}/library.dll`, `-doc:${build}/library.xml`, '-target:library'];
  succeed('mcs', [
    '-noconfig',
    '-nostdlib',
    '-langversion:6',
    '-warnaserror',
    ...references,
    ...output,
    LIBRARY,
  ]);

  const listing = succeed('ikdasm', [`${build}/library.dll`]);
  const used = new Set(listing.match(/(?<=\[(?:mscorlib|System)\])[\w.`]+/g));
  const facade = succeed('ikdasm', ['/usr/lib/mono/4.7.1-api/Facades/netstandard.dll']);
  const standard = facade.match(/(?<=\.class extern forwarder )\S+/g);
  expect(used).toContain('System.Diagnostics.Process');
  expect([...used].filter((type) => !standard.includes(type))).toEqual([]);
});

test.each([0, 1, 2, 3])('in mode %i, it reads what Pascal writes and the reverse', (mode) => {
  const data = Buffer.concat([text(MiB), noise(MiB + 1)]);
  const at = folderWith({ 'città.bin': data, empty: '' });
  const pwd = 'pässword';
  pascal(at, 'encode', 'città.bin', 'theirs', String(mode), pwd);
  pascal(at, 'encode', 'empty', 'theirs-empty', String(mode));
  expect(
    csharp(at, [
      bytes('theirs', pwd),
      load('theirs', pwd, 500),
      ['get', data.length],
      restore('theirs', '', 'restored', pwd),
      load('theirs-empty'),
      ['get into null'],
      create('città.bin', 'ours', { pwd, mode }),
      create('città.bin', 'split', { pwd, mode, kb: 700 }),
    ]),
  ).toEqual([
    loaded('città.bin', data),
    ['0', '', 'città.bin', '500', NOON, String(data.length)],
    ['0', '', sha256(data)],
    RESTORED,
    ['0', '', 'empty', '500', NOON, '0'],
    ['0'],
    CREATED,
    CREATED,
  ]);
  expectBytes(readFileSync(at('restored')), data);
  if (mode < 2) expectBytes(readFileSync(at('ours')), readFileSync(at('theirs')));

  const parts = at.list().filter((name) => name.startsWith('split'));
  expect(parts.length).toBeGreaterThan(1);
  for (const files of [['ours'], parts]) {
    expect(pascal(at, 'decode', 'out', pwd, ...files)).toBe('città.bin\n');
    expectBytes(readFileSync(at('out')), data);
  }
});

// Each call starts a process, and test/codec reads the whole corpus, so a sample is enough here.
test('cases of the corpus give their content, or each status', () => {
  const good = goodCases.filter((_, i) => i % 10 === 0);
  const bad = [...new Map(badCases.map((each) => [each.error, each])).values()];
  const results = csharp(folderWith(), [
    ...good.map((each) => bytes(each.path, each.password, each.expectType)),
    ...bad.map((each) => load(each.path, each.password, each.expectType)),
  ]);
  const bitsOf = (date) => Buffer.from(Float64Array.of(date).buffer).reverse().toString('hex');
  expect(results).toEqual([
    ...good.map((each) => {
      return ['True', '', each.name, String(each.fileType | 0), bitsOf(each.oleDate), each.sha256];
    }),
    ...bad.map(({ path, password, expectType = 0, error }) => {
      const { errdesc } = routex.RLib_LoadDataFile(path, expectType, password);
      return [String(routex[error]), errdesc, '', String(expectType), NO_DATE, '0'];
    }),
  ]);
});

const AWKWARD = ['-', '--force', ' a ', `"a" 'b'`, '$(a);`b`\\"', 'a\\', 'a\nb', 'a\r', 'é日本😀'];

test('any name and password works, even in a locale that has only ASCII', () => {
  const at = folderWith(Object.fromEntries(AWKWARD.map((name) => [name, original])));
  mkdirSync(at('-o'));
  const results = csharp(
    at,
    AWKWARD.flatMap((name) => [
      create(name, `${name}${name}`, { pwd: name, mode: 1 }),
      bytes(`${name}${name}`, name),
      restore(`${name}${name}`, '-o', name, name),
    ]),
    { env: { LC_ALL: 'C' } },
  );
  expect(results).toEqual(AWKWARD.flatMap((name) => [CREATED, loaded(name, original), RESTORED]));
  for (const name of AWKWARD) {
    expectBytes(readFileSync(at(`-o/${name}`)), original);
    pascal(at, 'decode', 'out', name, `${name}${name}`);
  }
});

test('a password may hold a NUL, or be longer than a pipe or a variable can hold', () => {
  const [withNul, long] = ['a\0b', 'é'.repeat(100_000)];
  const at = folderWith({
    nul: writeReference(original, { password: withNul })[0],
    long: writeReference(original, { password: long })[0],
  });
  expect(csharp(at, [bytes('nul', withNul), bytes('long', long), bytes('nul', 'a')])).toEqual([
    loaded('route.csv', original),
    loaded('route.csv', original),
    ['False', containing('password'), '', '0', NO_DATE, sha256('')],
  ]);
});

test('a stored name arrives as it is, even if it looks like JSON', () => {
  const name = `","status":5,"a":"\\u0041\\\b\f\t\u2028\x7f/${'"\\'.repeat(20_000)}`;
  const at = folderWith({ a: writeReference(original, { name })[0] });
  expect(csharp(at, [bytes('a')])).toEqual([loaded(name, original)]);
});

test('an OLE date survives to the bit, in both directions', () => {
  const dates = [
    ...['8000000000000000', '0000000000000001', '40e566f000000001', 'bff4000000000003'],
    ...['7fefffffffffffff', '7ff0000000000000', 'fff0000000000000'],
    ...['7ff8000000000000', 'fff8000000000000', '7ff8000000abcdef', '7ff0000000000001'],
  ];
  const stored = (date) => Buffer.from(date, 'hex').reverse();
  const dated = (date) => [date, Buffer.from(container).fill(stored(date), 10, 18)];
  const at = folderWith({ original, ...Object.fromEntries(dates.map(dated)) });
  const results = csharp(
    at,
    dates.flatMap((date) => [
      load(date),
      restore(date, '', ''),
      create('original', `${date}.ngte`, { date }),
    ]),
    { stderr: containing('ngte: warning: createdAt is Infinity') },
  );
  expect(results).toEqual(
    dates.flatMap((date) => [
      ['0', '', 'route.csv', '500', date, '3000'],
      ['0', '', '500', date],
      CREATED,
    ]),
  );
  for (const date of dates)
    expect(readFileSync(at(`${date}.ngte`)).subarray(10, 18)).toEqual(stored(date));
});

test('null and blank mean the defaults, and a bad value gives a status', () => {
  const at = folderWith({ 'a.zip': original, 'a.ngte': 'old', b: container, 'route.csv': 'old' });
  mkdirSync(at('folder'));
  expect(
    csharp(at, [
      create('a.zip', null, { pwd: null }),
      restore('b', null, null, null),
      load(null),
      load('a\0b'),
      create('a.zip', 'folder'),
      create('a.zip', 'a.zip'),
      create('a.zip', 'c', { mode: 4 }),
      create('a.zip', 'c', { kb: -1 }),
      restore('b', 'absent', '', '', 500),
      restore('b', '', '', '', 7),
    ]).map(([status, message]) => [status, message]),
  ).toEqual([
    ['0', ''],
    ['0', ''],
    ['3', containing('no such file')],
    ['1', containing('NUL')],
    ['4', containing('it is a folder')],
    ['4', containing('would replace')],
    ['1', containing('mode')],
    ['1', containing('partSizeKb')],
    ['4', containing('folder does not exist')],
    ['7', containing('500')],
  ]);
  expectBytes(decodeSync(readFileSync(at('a.ngte'))).data, original);
  expectBytes(readFileSync(at('route.csv')), original);
  expect(at.list()).toEqual(['a.ngte', 'a.zip', 'b', 'folder', 'route.csv']);
});

test("a negative type works, whatever the host's culture and console", () => {
  const at = folderWith({ a: original });
  expect(
    csharp(at, [['unusual host'], create('a', '', { type: -2 }), bytes('a.ngte', '', -2)]).slice(1),
  ).toEqual([CREATED, ['True', '', 'a', '-2', NOON, sha256(original)]]);
  expect(readFileSync(at('a.ngte')).readUInt32LE(6)).toBe(0xfffffffe);
});

test('content is copied only if it is loaded and fits', () => {
  const [before, , small, intoNull, , large, , afterFailure] = csharp(folderWith({ container }), [
    ['get', 1],
    load('container'),
    ['get', 2999],
    ['get into null'],
    bytes(goodCases[0].path),
    ['get', 3001],
    load('absent'),
    ['get', 3000],
  ]);
  expect(before).toEqual(['1', containing('No file is loaded'), sha256(Buffer.alloc(1))]);
  expect(small).toEqual(['1', containing('3000 bytes'), sha256(Buffer.alloc(2999))]);
  expect(intoNull).toEqual(['1']);
  expect(large).toEqual(['0', '', sha256(Buffer.concat([original, Buffer.alloc(1)]))]);
  expect(afterFailure[1]).toContain('No file is loaded');
});

test('each thread and task gets its own content', () => {
  const files = Array.from({ length: 8 }, (_, i) => noise(200_000 + i));
  const at = folderWith({ ...files.map((data) => writeReference(data)[0]) });
  expect(
    csharp(at, [
      ['in threads', ...files.keys()],
      ['across await', 3],
    ]),
  ).toEqual([files.map((data) => sha256(data)), ['0', '', sha256(files[3])]]);
});

test('of the inherited variables, only NGTE_DIALECT changes a result', () => {
  const at = folderWith({ a: original, container });
  const sample = corpusCase('key-sha1-mode2');
  const env = { NGTE_PASSWORD: 'other', SOURCE_DATE_EPOCH: 'x', NGTE_DIALECT: sample.path };
  expect(csharp(at, [create('a', ''), bytes('container')], { env })).toEqual([
    CREATED,
    loaded('route.csv', original),
  ]);
  expect(decodeSync(readFileSync(at('a.ngte')))).toMatchObject({
    oleDate: 43831.5,
    dialect: sample.dialect,
  });
});

test('no password is in the arguments or the environment, and no temporary file is needed', () => {
  const at = folderWith({ a: original });
  script(at('spy "x" é'), `{ echo "$*"; env; } >>seen; exec '${NGTE}' "$@"`);
  const pwd = 'hunter2';
  expect(
    csharp(
      at,
      [
        ['path', './spy "x" é'],
        create('a', '', { pwd }),
        bytes('a.ngte', pwd),
        restore('a.ngte', '', 'b', pwd),
      ],
      { env: { TMPDIR: at('absent') } },
    ).slice(1),
  ).toEqual([CREATED, loaded('a', original), RESTORED]);
  const seen = readFileSync(at('seen'), 'utf8');
  expect(seen.match(/^routex$/gm)).toHaveLength(3);
  expect(seen).not.toContain(pwd);
  expect(readdirSync(at()).sort()).toEqual(['a', 'a.ngte', 'b', 'seen', 'spy "x" é']);
});

test('without ngte on PATH, each function gives a status and a message', () => {
  const at = folderWith({ container });
  script(at('ngte'), 'echo > ran');
  const message = '"ngte" was not found; put the ngte command on PATH, or set RoutexLib.NgtePath';
  expect(
    csharp(
      at,
      [
        load('container', '', 7),
        bytes('container'),
        restore('container', '', ''),
        create('container', ''),
      ],
      { env: { PATH: ':/absent' } },
    ),
  ).toEqual([
    ['1', message, '', '7', NO_DATE, '0'],
    ['False', message, '', '0', NO_DATE, sha256('')],
    ['1', message, '0', NO_DATE],
    ['1', message],
  ]);
  expect(at.list()).toEqual(['container', 'ngte']);
});

test('a file on PATH that cannot be run is passed over, or else is named', () => {
  const at = folderWith({ container, ngte: '' });
  const commands = [bytes('container'), ['path', at('ngte')], load('container')];
  const [passedOver, , named] = csharp(at, commands, { env: { PATH: `${at()}:${PATH}` } });
  expect(passedOver).toEqual(loaded('route.csv', original));
  expect(named.slice(0, 2)).toEqual(['1', containing('ngte" cannot be run')]);
});

test.each([
  ['is too old', `echo "ngte: unknown command 'routex'" >&2; exit 1`, 'unknown command'],
  ['says nothing', 'exit 0', 'status 0 and no complete reply'],
  [
    'is killed in mid-reply',
    `echo '{"status":0,"errdesc":"","datasize":9}'; echo a; kill -9 $$`,
    'no complete reply',
  ],
  ['never stops writing', 'exec cat /dev/zero', 'no complete reply'],
  ['fills every pipe', 'seq 100000 >&2; seq 100000', 'no complete reply'],
])('a command that %s gives a status, and no content', (_, body, message) => {
  const at = folderWith({ container });
  script(at('other'), body);
  expect(csharp(at, [['path', at('other')], bytes('container', '@'.repeat(50_000))])[1]).toEqual([
    'False',
    containing(message),
    '',
    '0',
    NO_DATE,
    sha256(''),
  ]);
});

test('calls leave no descriptor open', () => {
  const calls = [
    load('container'),
    load('absent'),
    ['path', '/bin/true'],
    load('a'),
    ['path', null],
  ];
  const results = csharp(folderWith({ container }), [
    ...calls,
    ['open files'],
    ...calls,
    ...calls,
    ['open files'],
  ]);
  expect(results.at(-1)).toEqual(results[calls.length]);
});

test('the example of docs/csharp.md compiles and runs', () => {
  const page = readFileSync(join(ROOT, 'docs/csharp.md'), 'utf8');
  const at = folderWith({
    'Program.cs': /```csharp\n([^]*?)```/.exec(page)[1],
    'charts.zip': original,
  });
  succeed('mcs', ['-out:example.exe', 'Program.cs', LIBRARY], { cwd: at() });
  expect(succeed(MONO, ['example.exe'], { cwd: at(), env: { PATH } })).toBe(
    'charts.zip: 3000 bytes\n',
  );
});
