// Decoding with `trust`, and the functions that sign, seal and unseal files.

import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import * as ngte from 'ngte';
import { createTrust, sealFile, signFile, unsealFile } from 'ngte/signing';
import { corpusCase } from '../support/corpus';
import { expectBytes, flipped, MiB, noise, sha256, thrownBy } from '../support/data';
import { folderWith } from '../support/folders';
import { inChild } from '../support/processes';
import { newPki, verdict } from './support/pki';

const { decode, decodeSync, encodePartsSync, encodeSync, loadFile, restoreFile, verifyFile } = ngte;
const pki = newPki();
const root = pki.authority('Root');
const signer = pki.issue('Updates', root);
const { key, cert } = signer;
const trust = createTrust({ anchors: root.cert });

const original = noise(3000);
const facts = { name: 'charts.bin', createdAt: 43831.5 };
const container = encodeSync(original, facts);
const signature = pki.sign(container, signer);
const parts = encodePartsSync(original, { ...facts, partSizeKb: 1 });
const setSignature = pki.sign(Buffer.concat(parts), signer);
const named = (set) => Object.fromEntries(set.map((part, i) => [i ? `u.00${i + 1}` : 'u', part]));

function overwrite(path, bytes) {
  const fd = openSync(path, 'r+');
  writeSync(fd, bytes);
  closeSync(fd);
}

test('decoding without trust loads nothing of signing', () => {
  const loaded = inChild((ngte) => {
    ngte.decodeSync(ngte.encodeSync(Buffer.from('a'), { name: 'a' }));
    return [...Object.keys(require.cache), ...process.report.getReport().sharedObjects];
  });
  expect(loaded.join()).toMatch(/ngte\.[\w.]*node/);
  expect(loaded.filter((path) => /dist\/signing|ngte_signing|asn1/.test(path))).toEqual([]);
});

test.each([
  { minVersion: 9 },
  { minSigners: 2 },
  { crls: [] },
  { crl: 'x' },
  { at: new Date() },
  { approve: () => false },
  { min_version: 9 },
])('%j beside trust is refused, and not dropped', async (misplaced) => {
  const options = { trust, signature, ...misplaced };
  const message = `The option ${Object.keys(misplaced)[0]} has no effect here`;
  const path = folderWith({ u: container })('u');
  expect(() => decodeSync(container, options)).toThrow(message);
  await expect(decode(container, options)).rejects.toThrow(message);
  for (const read of [loadFile, verifyFile, restoreFile])
    await expect(read(path, options)).rejects.toThrow(message);
});

test('a trust under a misspelt name is refused', () => {
  expect(() => decodeSync(container, { trusted: trust })).toThrow('as trust, not as trusted');
});

test('without trust, such an option gives a warning', () => {
  const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
  expectBytes(decodeSync(container, { minVersion: 9 }).data, original);
  expect(warn.mock.calls).toEqual([
    [expect.stringContaining('minVersion'), { code: 'NGTE_OPTION_IGNORED' }],
  ]);
  warn.mockRestore();
});

describe('in memory', () => {
  test('a signed container gives its original file and its signers', async () => {
    const expected = { data: original, signers: [{ subject: 'CN=Updates' }] };
    expect(decodeSync(container, { trust, signature })).toMatchObject(expected);
    const shuffled = parts.toReversed();
    expect(await decode(shuffled, { trust, signature: setSignature })).toMatchObject(expected);
    expect(decodeSync(container).signers).toBeUndefined();
  });

  test.each([
    ['signature', 0],
    ['version', 4],
    ['file type', 6],
    ['date', 10],
    ['part number', 19],
    ['CRC', 26],
    ['size', 30],
    ['name', 36],
    ['body', -1],
  ])('a change to the %s is refused before a byte is written', (_, at) => {
    const into = Buffer.alloc(4000);
    const error = thrownBy(() => decodeSync(flipped(container, at), { trust, signature, into }));
    expect(error.reason).toBe('altered');
    expect(into).toEqual(Buffer.alloc(4000));
  });

  test('nothing can be added, or taken from another set', async () => {
    const other = encodeSync(noise(9), facts);
    const withSet = (set) => verdict(decode(set, { trust, signature: setSignature }));
    expect(await verdict(decode(Buffer.concat([container, other]), { trust, signature }))).toBe(
      'altered',
    );
    expect(await verdict(decode([container, other], { trust, signature }))).toBe('bad-header');
    expect(await withSet(parts.with(1, flipped(parts[1], -1)))).toBe('altered');
    expect(await withSet(parts.slice(1))).toBe('FCR_ERR_FILEPARTMISS');
    expect(await verdict(decode(parts, { trust, signature: pki.sign(parts[0], signer) }))).toBe(
      'altered',
    );
  });

  test.each([
    [{ trust }, 'unsigned'],
    [{ trust, signature: null }, 'unsigned'],
    [{ trust, signature: 7 }, 'TypeError'],
    [{ signature }, 'TypeError'],
    [{ trust: null }, 'TypeError'],
    [{ trust: false }, 'TypeError'],
    [{ trust: 'ca.pem', signature }, 'TypeError'],
    [{ trust: { anchors: [root.cert] }, signature }, 'TypeError'],
  ])('options that cannot be enforced fail (%#)', async (options, expected) => {
    expect(await verdict(decode(container, options))).toBe(expected);
  });
});

describe('on disk', () => {
  test('any part leads to the signature beside the first', async () => {
    const at = folderWith({ ...named(parts), 'u.p7s': setSignature });
    expectBytes((await loadFile(at('u.002'), { trust })).data, original);
    expect((await verifyFile(at('u.003'), { trust })).signers).toHaveLength(1);
    expectBytes(readFileSync((await restoreFile(at('u'), { trust })).path), original);
  });

  test('the signature that was read is never replaced', async () => {
    const at = folderWith({ u: container, 'u.p7s': signature });
    const options = { trust, outName: 'u.p7s', overwrite: true };
    await expect(restoreFile(at('u'), options)).rejects.toThrow('would replace its signature');
    expect(readFileSync(at('u.p7s'))).toEqual(signature);
  });

  test.each([
    ['unsigned', {}],
    ['unsigned', { 'u.p7s': '' }],
    ['altered', { 'u.p7s': setSignature }],
    ['too-large', { 'u.p7s': Buffer.concat([signature], MiB + 1) }],
  ])('nothing is restored from what is %s', async (reason, files) => {
    const at = folderWith({ u: container, ...files });
    expect(await verdict(restoreFile(at('u'), { trust }))).toBe(reason);
    expect(at.list()).toEqual(['u', ...Object.keys(files)]);
  });

  test.each([
    'split-independent-mode2',
    'split-sliced-total-mode2',
    'split-naming3',
    'trailing-crlf',
  ])('signFile covers the whole of %s, as openssl sees it', async (name) => {
    const { parts: set, sha256: expected } = corpusCase(name);
    const at = folderWith(named(set));
    const { path } = await signFile(at(at.list().at(-1)), { key, cert });
    expect(path).toBe(at('u.p7s'));
    const partNumber = (part) => part.readUInt16LE(18);
    const ordered = set.toSorted((a, b) => partNumber(a) - partNumber(b));
    pki.verify(Buffer.concat(ordered), readFileSync(path), root);
    expect(sha256((await loadFile(at('u'), { trust })).data)).toBe(expected);
  });

  test('signFile signs only what verifies, and replaces only when told', async () => {
    const locked = encodeSync(original, { ...facts, password: 'p' });
    const at = folderWith({ bad: flipped(container, 200), locked });
    const sign = (name, options = {}) => verdict(signFile(at(name), { key, cert, ...options }));
    expect([await sign('bad'), await sign('locked')]).toEqual(['corrupt', 'wrong-password']);
    expect(at.list()).toEqual(['bad', 'locked']);
    expect(await sign('locked', { password: 'p' })).toBe('accepted');
    expect(await sign('locked', { password: 'p' })).toBe('FCR_ERR_FILEOPEN');
    expect(await sign('locked', { password: 'p', append: true })).toBe('accepted');
    expect(await sign('locked', { password: 'p', overwrite: true })).toBe('accepted');
    expect(await sign('locked', { password: 'p', outPath: at('locked'), overwrite: true })).toBe(
      'FCR_ERR_FILEOPEN',
    );
  });

  test('a path need not be UTF-8', async () => {
    const at = folderWith();
    const path = Buffer.concat([Buffer.from(at('u')), Buffer.of(0xe9)]);
    writeFileSync(path, container);
    expect((await signFile(path, { key, cert })).path).toEqual(
      Buffer.concat([path, Buffer.from('.p7s')]),
    );
    expect((await verifyFile(path, { trust })).signers).toHaveLength(1);
  });

  test('a file is sealed and unsealed, and a bad envelope leaves nothing', async () => {
    const at = folderWith({ u: container });
    const envelope = readFileSync((await sealFile(at('u'), { to: cert })).path);
    expectBytes(pki.decrypt(envelope, signer), container);
    const to = folderWith({ 'good.p7m': envelope, 'bad.p7m': flipped(envelope, -1) });
    expectBytes(readFileSync((await unsealFile(to('good.p7m'), { key })).path), container);
    expect(await verdict(unsealFile(to('bad.p7m'), { key }))).toBe('altered');
    expect(to.list()).toEqual(['bad.p7m', 'good', 'good.p7m']);
  });
});

describe('a forgery with the same CRC that arrives after the check', () => {
  const large = noise(13 * MiB + 5);
  const genuine = encodeSync(large, { ...facts, mode: 0 });
  const options = { trust, signature: pki.sign(genuine, signer) };
  // Adding the CRC's own polynomial leaves the CRC as it was.
  const forge = (at) => {
    const forged = Buffer.from(genuine);
    Buffer.from('410671db01', 'hex').forEach((byte, i) => (forged[at + i] ^= byte));
    return forged;
  };

  test.each([8 * MiB + 70, 11 * MiB, genuine.length - 5])(
    'is refused in a file, at byte %d',
    async (offset) => {
      const forged = forge(offset);
      expect(decodeSync(forged).data.equals(large)).toBe(false);
      const at = folderWith({ u: genuine });
      expectBytes((await loadFile(at('u'), options)).data, large);
      const onProgress = () => overwrite(at('u'), forged);
      expect(await verdict(restoreFile(at('u'), { ...options, onProgress }))).toBe('altered');
      expect(at.list()).toEqual(['u']);
    },
  );

  test('does not reach loadFile, which reads once unless it has `into`', async () => {
    const load = (extra) => {
      const path = folderWith({ u: genuine })('u');
      const onProgress = () => overwrite(path, forge(12 * MiB));
      return loadFile(path, { ...options, ...extra, onProgress });
    };
    expectBytes((await load()).data, large);
    expect(await verdict(load({ into: Buffer.alloc(large.length) }))).toBe('altered');
  });

  test('is not signed', async () => {
    const at = folderWith({ u: genuine });
    const onProgress = () => overwrite(at('u'), forge(12 * MiB));
    expect(await verdict(signFile(at('u'), { key, cert, onProgress }))).toBe('altered');
    expect(at.list()).toEqual(['u']);
  });

  test('does not reach decode between two turns of the event loop', async () => {
    const input = Buffer.from(genuine);
    const forged = forge(12 * MiB);
    let swaps = 0;
    const swapping = setInterval(() => input.set(swaps++ % 2 ? genuine : forged), 1);
    const outcomes = [];
    for (let i = 0; i < 4; i++)
      outcomes.push(
        await decode(input, options).then(
          ({ data }) => data.equals(large),
          (error) => error.reason === 'altered',
        ),
      );
    clearInterval(swapping);
    expect(swaps).toBeGreaterThan(3);
    expect(outcomes).toEqual([true, true, true, true]);
  });

  test.each([decode, decodeSync])('does not reach %p in memory', async (read) => {
    const input = Buffer.from(genuine);
    const onProgress = () => input.set(forge(12 * MiB));
    expectBytes((await read(input, { ...options, onProgress })).data, large);
    expect(input.equals(genuine)).toBe(false);
  });
});
