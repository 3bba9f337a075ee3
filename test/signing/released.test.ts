// What each release wrote must open in every later one. Never edit those files; add a folder.
// Their keys were made for these tests, and protect nothing.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadFile } from 'ngte';
import { createSignature, createTrust, unseal, verifySignature } from 'ngte/signing';
import { newPki } from './support/pki';

const FIXTURES = join(__dirname, 'fixtures');
const SOURCE = Array.from({ length: 400 }, (_, i) => `${i + 1}\n`).join('');
// A time at which the fixtures' certificates are valid, as is one that is made before then.
const AT = new Date('2036-01-01');
const newSigner = newPki().issue('New', undefined, { days: 4000 });

describe.each(readdirSync(FIXTURES))('release %s', (release) => {
  const read = (name) => readFileSync(join(FIXTURES, release, name));

  test('signed a set that still verifies, with its version', async () => {
    const terms = { at: AT, minSigners: 2, minVersion: 7 };
    const trust = createTrust({ anchors: read('ca.pem'), ...terms });
    const { data, signers } = await loadFile(join(FIXTURES, release, 'update.ngte'), { trust });
    expect(String(data)).toBe(SOURCE);
    expect(signers.map(({ version }) => version)).toEqual([7, 7]);
  });

  test('signed a set to which a signer can be added, with every version kept', async () => {
    const parts = [read('update.ngte'), read('update.ngte.002')];
    const { key, cert } = newSigner;
    const appendTo = read('update.ngte.p7s');
    const signature = await createSignature(parts, { key, cert, appendTo, version: 7 });
    const terms = { anchors: [read('ca.pem'), cert], at: AT, minVersion: 7 };
    expect(await verifySignature(parts, signature, terms)).toHaveLength(3);
  });

  test.each(['rsa.key', 'ec.key'])('sealed an envelope that %s still opens', async (key) => {
    expect(String(await unseal(read('source.txt.p7m'), { key: read(key) }))).toBe(SOURCE);
  });
});
