// What each release wrote must open in every later one. Never edit those files; add a folder.
// Their keys were made for these tests, and protect nothing.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadFile } from 'ngte';
import { createTrust, unseal } from 'ngte/signing';

const FIXTURES = join(__dirname, 'fixtures');
const SOURCE = Array.from({ length: 400 }, (_, i) => `${i + 1}\n`).join('');

describe.each(readdirSync(FIXTURES))('release %s', (release) => {
  const read = (name) => readFileSync(join(FIXTURES, release, name));

  test('signed a set that still verifies, with its version', async () => {
    const terms = { at: new Date('2030-01-01'), minSigners: 2, minVersion: 7 };
    const trust = createTrust({ anchors: read('ca.pem'), ...terms });
    const { data } = await loadFile(join(FIXTURES, release, 'update.ngte'), { trust });
    expect(String(data)).toBe(SOURCE);
  });

  test.each(['rsa.key', 'ec.key'])('sealed an envelope that %s still opens', async (key) => {
    expect(String(await unseal(read('source.txt.p7m'), { key: read(key) }))).toBe(SOURCE);
  });
});
