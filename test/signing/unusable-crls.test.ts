// A CRL of the reader's that cannot be used as it stands gives a refusal or a warning, and what the
// signer embeds does not decide whether it counts.

import { mkdirSync, writeFileSync } from 'node:fs';
import { encodeSync } from 'ngte';
import { verifySignature } from 'ngte/signing';
import { folderWith } from '../support/folders';
import { NGTE, run } from '../support/processes';
import * as pki from './support/der-pki';
import { verdict } from './support/pki';

const { authority, certificate, crl, der, extension, party, sequence } = pki;
const content = encodeSync(Buffer.from('an update'), { name: 'a.txt' });
const [ROOT, NEXT, SIGNER] = ['Root', 'Root', 'Signer'].map((name) => party(name));
const root = authority(ROOT);
const signer = certificate(SIGNER, ROOT);
const clean = crl(ROOT);

/** The verdict, followed by any warnings. */
async function check({ chain = [signer], embeddedCrls, anchors = [root], crls }) {
  const signature = pki.signature(content, [signer], chain, embeddedCrls);
  const warnings = [];
  const options = {
    anchors: anchors.map((each) => each.bytes ?? each),
    crls,
    at: pki.NOW,
    onWarning: (warning) => warnings.push(warning),
  };
  return [await verdict(verifySignature(content, signature, options)), ...warnings];
}

const warned = (text) => ['accepted', expect.stringContaining(text)];
const pem = (type, bytes, end = type) =>
  `-----BEGIN ${type}-----\n${bytes.toString('base64')}\n-----END ${end}-----\n`;

describe('a CRL whose entry for the signer is damaged', () => {
  const damaged = (namesKey) =>
    pki.withDamagedEntry(
      crl(ROOT, [[signer, 'revoked']], { number: 2, days: [0, 9], namesKey }),
      signer,
    );

  test.each([true, false])(
    'is not replaced by an older one (names its key: %s)',
    async (namesKey) => {
      const crls = [damaged(namesKey)];
      expect(await check({ crls, embeddedCrls: [clean] })).toEqual(['no-crl']);
      expect(await check({ crls: [clean, ...crls] })).toEqual(['no-crl']);
    },
  );

  test("refuses from among the anchors if it names the issuer's key, and else warns", async () => {
    expect(await check({ anchors: [root, damaged(true)] })).toEqual(['no-crl']);
    expect(await check({ anchors: [root, signer, damaged(true)] })).toEqual(['no-crl']);
    expect(await check({ anchors: [root, damaged(false)] })).toEqual(warned('it is damaged, or'));
  });

  test("is told apart from a CRL of the CA's other key", async () => {
    const crls = [clean, crl(NEXT, [], { number: 2, days: [0, 9] })];
    expect(await check({ crls })).toEqual(warned('signed with an unknown key'));
    expect(await check({ crls, anchors: [root, authority(NEXT)] })).toEqual(['accepted']);
  });
});

describe.each([
  ['the new key', authority(NEXT, ROOT)],
  ['the old key', authority(ROOT, NEXT)],
])("a trusted namesake's CRL, with a rollover certificate for %s,", (_, rollover) => {
  const anchors = [root, authority(NEXT)];
  const listing = crl(NEXT, [[signer, 'revoked']]);

  test.each([
    ['embedded', [signer, rollover]],
    ['left out', [signer]],
  ])('counts only if the reader trusts that, when it is %s', async (_, chain) => {
    const crls = [clean, listing];
    expect(await check({ anchors, crls, chain })).toEqual(warned('another trusted CA'));
    expect(await check({ anchors, crls: [listing], chain })).toEqual([
      expect.stringMatching(/^(no-crl|revoked)$/),
    ]);
    expect(await check({ anchors: [...anchors, rollover], crls, chain })).toEqual(['revoked']);
  });
});

describe('a hold', () => {
  test("by a separate key is not lifted by the CA's, though neither CRL names its key", async () => {
    const hold = crl(NEXT, [[signer, 'hold']], { namesKey: false });
    const crls = [hold, crl(ROOT, [], { number: 2, namesKey: false })];
    expect(await check({ crls, chain: [signer, certificate(NEXT, ROOT)] })).toEqual(['revoked']);
    expect(await check({ crls })).toEqual(['no-crl']);
  });

  test("on an anchor is lifted without its issuer's key", async () => {
    const hold = crl(ROOT, [[signer, 'hold']], { namesKey: false });
    const later = crl(ROOT, [], { number: 2, namesKey: false });
    expect(await check({ anchors: [signer], crls: [hold] })).toEqual(['revoked']);
    expect(await check({ anchors: [signer], crls: [hold, later] })).toEqual(['accepted']);
  });

  test.each([
    [true, 'revoked'],
    [false, 'accepted'],
  ])(
    'and a later CRL with an unknown entry extension (critical: %s) give %s',
    async (isCritical, expected) => {
      const entry = [root, 'removed', extension('1.2.3.4.5', sequence(), isCritical)];
      const crls = [crl(ROOT, [[signer, 'hold']]), crl(ROOT, [entry], { number: 2 })];
      expect(await check({ crls })).toEqual([expected]);
    },
  );
});

test.each([
  ['CRL', [-9, 9], []],
  ['delta', [-9, -2], [crl(NEXT, [], { number: 3, isDelta: true })]],
])("a separate key's stale delta does not hide its current %s", async (_, days, deltas) => {
  const freshest = extension(
    '2.5.29.46',
    sequence(sequence(der(0xa0, der(0xa0, der(0x86, Buffer.from('urn:delta')))))),
  );
  const crls = [
    crl(NEXT, [], { days, extensions: [freshest] }),
    crl(NEXT, [], { number: 2, days: [-5, -1], isDelta: true }),
    ...deltas,
  ];
  const CA = party('Root');
  const top = party('Top');
  const leaf = certificate(SIGNER, CA);
  const chain = [leaf, authority(CA, top), certificate(NEXT, top)];
  const options = { anchors: authority(top).bytes, crls: [crl(top), ...crls], at: pki.NOW };
  const signature = pki.signature(content, [leaf], chain);
  expect(await verdict(verifySignature(content, signature, options))).toBe('accepted');
});

test('a signer that is only among the anchors is too-large once the budget is spent', async () => {
  const namesakes = (name) => Array.from({ length: 40 }, () => authority(party(name)));
  const anchors = [signer, ...namesakes('Many')];
  expect(await check({ anchors, chain: [] })).toEqual(['accepted']);
  expect(await check({ anchors, chain: namesakes('Many') })).toEqual(['too-large']);
});

describe('a file of CRLs', () => {
  test('gives a warning if it is empty, but an empty array does not', async () => {
    const embeddedCrls = [clean];
    expect(await check({ crls: Buffer.alloc(0), embeddedCrls })).toEqual(warned('it is empty'));
    expect(await check({ crls: [], embeddedCrls })).toEqual(['accepted']);
  });

  test('gives a warning if it holds a certificate that is not an anchor', async () => {
    const beside = ({ bytes }) => ({ crls: Buffer.concat([bytes, clean]) });
    expect(await check(beside(signer))).toEqual(warned('and not its certificates'));
    expect(await check(beside(root))).toEqual(['accepted']);
  });

  test.each([
    ['new.crl', pem('X509 CRM', clean, 'X509 CRL'), 1, /new.crl: .*cut short/],
    ['new.crl', pem('X509 CRM', clean), 1, /new.crl: expected a CRL/],
    ['new.pem', pem('X509 CRM', clean, 'X509 CRL'), 1, /new.pem: .*cut short/],
    ['latest', pem('X509 CRL', clean).replace('BEGIN', 'BEGIM'), 1, /latest: the BEGIN line/],
    ['signer.der', signer.bytes, 0, /signer.der: skipped, as it is not a CRL/],
    ['root.der', root.bytes, 0, /^$/],
  ])('in a folder is not passed over in silence: %s, case %#', (name, bytes, status, message) => {
    const signature = pki.signature(content, [signer], [signer]);
    const at = folderWith({ u: content, 'u.p7s': signature, root: root.bytes });
    mkdirSync(at('crls'));
    writeFileSync(at('crls/old.crl'), clean);
    writeFileSync(at(`crls/${name}`), bytes);
    const args = 'verify u --trust root --crl crls --at 2030-01-01'.split(' ');
    expect(run(NGTE, args, { cwd: at() })).toMatchObject({
      status,
      stderr: expect.stringMatching(message),
    });
  });
});
