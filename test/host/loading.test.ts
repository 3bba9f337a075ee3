// What users are told when the package cannot start. test/release has the cases that need an old
// Node, an old glibc or a mount, and test/package follows the advice.

import { copyFileSync, cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { folderWith } from '../support/folders';
import { FILECRYPT, NGTE, ROOT, run } from '../support/processes';

const ADDON = readFileSync(join(ROOT, 'build/Release/ngte.node'));
const BUILT = 'build/Release/ngte.node';
const prebuilt = (libc) => `prebuilds/linux-${process.arch}/ngte.${libc}.node`;

// No musl build of Node is at hand, so these stand in for what one would show.
const ON_MUSL = `
  const { readFileSync } = fs;
  fs.readFileSync = (path, ...rest) =>
    path === '/proc/self/maps' ? '7f00-7f01 r-xp 0 00:2f 9 /lib/ld-musl-x86_64.so.1' : readFileSync(path, ...rest);
  process.report.getReport = () => ({ header: {} });`;

/** Loads an addon in a package that has only these, and returns the message or "loaded". */
function load(addons, { name = 'ngte', before = '', flags = [] } = {}) {
  const at = folderWith();
  cpSync(join(ROOT, 'dist/host'), at('dist/host'), { recursive: true });
  for (const [path, bytes] of Object.entries(addons)) {
    mkdirSync(dirname(at(path)), { recursive: true });
    writeFileSync(at(path), bytes);
  }
  const script = `${before}
    try { require('./dist/host/load-addon').loadAddon('${name}'); console.log('loaded'); }
    catch (error) { console.log(error.message); }`;
  return run(process.execPath, [...flags, '-e', script], { cwd: at() }).stdout.trim();
}

function forOtherCpu() {
  const bytes = Buffer.from(ADDON);
  bytes.writeUInt16LE(process.arch === 'x64' ? 183 : 62, 18);
  return bytes;
}

test('a prebuild is used only on its own C library', () => {
  expect(load({ [prebuilt('glibc')]: ADDON })).toBe('loaded');
  expect(load({ [prebuilt('musl')]: ADDON })).toMatch(/no prebuilt addon for \w+ with glibc/);
  expect(load({ [prebuilt('glibc')]: ADDON }, { before: ON_MUSL })).toMatch(
    /no prebuilt addon for \w+ with musl.*script was blocked.*apk add.*npm run install --prefix '/,
  );
  expect(load({ [BUILT]: ADDON }, { before: ON_MUSL })).toBe('loaded');
});

test('an addon for another CPU is named as such, and passed over if a prebuild fits', () => {
  expect(load({ [BUILT]: forOtherCpu() })).toMatch(/is for (arm|x)64, and this Node is for/);
  expect(load({ [BUILT]: forOtherCpu(), [prebuilt('glibc')]: ADDON })).toBe('loaded');
});

test.each([
  ['a damaged addon', { [BUILT]: 'x' }, {}, /ngte\.node: file too short\. To build it/],
  ['no signing addon', { [BUILT]: ADDON }, { name: 'ngte_signing' }, /without its signing addon/],
  ['forbidden addons', { [BUILT]: ADDON }, { flags: ['--no-addons'] }, /Drop --no-addons/],
  [
    'another system',
    {},
    { before: "Object.defineProperty(process, 'platform', { value: 'darwin' });" },
    /^ngte runs only on Linux, not on darwin$/,
  ],
])('%s is named', (_, addons, options, message) => {
  expect(load(addons, options)).toMatch(message);
});

test.each(['cjs', 'esm'] as const)('a bundle in %s is told to mark ngte as external', (format) => {
  const outfile = folderWith()(format === 'esm' ? 'app.mjs' : 'app.cjs');
  const entryPoints = [join(ROOT, 'dist/index.js')];
  buildSync({ entryPoints, outfile, format, bundle: true, platform: 'node' });
  expect(run(process.execPath, [outfile]).stderr).toMatch(/^Error: .*Mark "ngte" as external/m);
});

test.each([FILECRYPT, NGTE])('a copy of %s says what to do instead', (script) => {
  const copy = folderWith()('copy');
  copyFileSync(script, copy);
  expect(run(copy, ['--version'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^\w+: .*Link to it.*standalone executable.*\n$/),
  });
});

test.each([
  ['19.17.0', false],
  ['20.15.9', false],
  ['20.16.0', true],
  ['21.7.3', false],
  ['22.0.0', true],
  ['100.0.0', true],
])('Node %s is let in if `engines` admits it', (version, isAdmitted) => {
  const { engines } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(engines.node).toBe('^20.16 || >=22');
  const pretend = `Object.defineProperty(process.versions, 'node', { value: '${version}' })`;
  const script = `${pretend}; require('./dist/host/check-node')`;
  const { status, stderr } = run(process.execPath, ['-e', script], { cwd: ROOT });
  expect([status, stderr.includes(`this is Node ${version}`)]).toEqual(
    isAdmitted ? [0, false] : [1, true],
  );
});
