// The date that both commands store: --created-at and SOURCE_DATE_EPOCH.

import { readFileSync } from 'node:fs';
import { parseCreatedAt } from '../../lib/cli/values';
import { corpusCase } from '../support/corpus';
import { expectBytes, MiB, noise, text } from '../support/data';
import { writeReference } from '../support/reference-writer';
import { containing, session, SILENT } from '../support/session';

const NOON = 43831.5; // 2020-01-01 12:00 UTC, which is also the reference writer's date
const NOON_SECONDS = '1577880000';
const original = noise(3000);
const storedDate = (path) => readFileSync(path).readDoubleLE(10);

test.each([
  ['2020-01-01', 43831],
  ['20200101', 43831],
  ['2020-01-01T12:00', NOON],
  ['2020-01-01t12:00:00.000z', NOON],
  ['2020-01-01T13:00:00+01:00', NOON],
  ['2020-01-01 06:30:00 -0530', NOON],
  ['2020-01-01 12:00:00 UTC', NOON],
  ['20200101T120000Z', NOON],
  [NOON_SECONDS, NOON],
  ['@0', 25569],
  ['43831.5', NOON],
  ['ole:-1.25', -1.25],
  ['1899-12-29T06:00Z', -1.25],
  ['ole:0x40e566f000000001', NOON + 2 ** -37],
])('--created-at %s is the OLE date %d', (given, oleDate) => {
  expect(parseCreatedAt('--created-at', given)).toBe(oleDate);
});

test.each([
  '',
  'now',
  '2020',
  '1/2/2020',
  '2021-02-29',
  '2020-01-01T25:00',
  '1577880000000',
  'ole:',
  'ole:0x40',
])('--created-at %j is refused', (given) =>
  expect(() => parseCreatedAt('--created-at', given)).toThrow('--created-at must'),
);

test.each([
  ['ngte encode route.csv --mode 1 --created-at 2020-01-01T12:00', ''],
  ['ngte encode route.csv --mode 1 --created-at 2020-01-01T12:00', '5'],
  ['ngte encode - --name route.csv --mode 1 < route.csv > route.ngte', NOON_SECONDS],
  ["filecrypt 'fnm=route.csv;mode=1'", NOON_SECONDS],
])("%s, with SOURCE_DATE_EPOCH=%s, gives the reference's bytes", (line, SOURCE_DATE_EPOCH) => {
  const $ = session({ 'route.csv': original });
  expect($(line, { SOURCE_DATE_EPOCH, TZ: 'Asia/Tokyo' })).toMatchObject(SILENT);
  expectBytes(readFileSync($.at('route.ngte')), writeReference(original, { mode: 1 })[0]);
});

test('compressed bytes depend on neither the command, the threads nor the kernel', () => {
  const $ = session({ a: Buffer.concat([text(2 * MiB), noise(MiB)]) });
  const line = `ngte encode a -o one --threads 1 && NGTE_KERNEL=portable ngte encode a -o two --threads 3 &&
    filecrypt fnm=a && cmp one two && cmp one a.ngte`;
  expect($(line, { SOURCE_DATE_EPOCH: '0' })).toMatchObject(SILENT);
  expect(storedDate($.at('one'))).toBe(25569);
});

test('an empty SOURCE_DATE_EPOCH means now', () => {
  const $ = session({ a: original });
  const before = Date.now() / 86_400_000 + 25569;
  expect($('filecrypt fnm=a', { SOURCE_DATE_EPOCH: '' })).toMatchObject(SILENT);
  expect(storedDate($.at('a.ngte'))).toBeGreaterThan(before);
});

test.each([
  ['ngte encode a', '2020-01-01'],
  ['ngte encode a', '1577880000000'],
  ['filecrypt fnm=a', '1.5'],
])('%s writes nothing with SOURCE_DATE_EPOCH=%s', (line, SOURCE_DATE_EPOCH) => {
  const $ = session({ a: original });
  expect($(line, { SOURCE_DATE_EPOCH })).toMatchObject({
    status: 1,
    stderr: containing('SOURCE_DATE_EPOCH must be a whole number'),
  });
  expect($.at.list()).toEqual(['a']);
});

test.each([
  ['ngte encode a -q --split-kb 1 --created-at 2020-01-01', true],
  ['SOURCE_DATE_EPOCH=1 filecrypt "fnm=a;spltsz=1"', true],
  ['ngte encode a --split-kb 1', false],
  ['SOURCE_DATE_EPOCH=1 ngte encode a --split-kb 100', false],
  ['SOURCE_DATE_EPOCH=1 NGTE_DIALECT= ngte encode a --split-kb 1', false],
])('does %s warn that independent parts can mix? %s', (line, warns) => {
  const NGTE_DIALECT = corpusCase('split-independent-mode2').path;
  expect(session({ a: original })(line, { NGTE_DIALECT, SOURCE_DATE_EPOCH: '' })).toMatchObject({
    status: 0,
    stderr: warns ? containing('warning: a.ngte: its parts are "independent"') : '',
  });
});
