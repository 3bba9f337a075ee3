// Single cases of trust, where trust-rules.test.ts tries many: each says which reason is given.

import { decode, decodeSync, encodeSync } from 'ngte';
import { createTrust, verifySignature } from 'ngte/signing';
import { folderWith } from '../support/folders';
import { ngte } from '../support/processes';
import * as pki from './support/der-pki';
import { verdict } from './support/pki';

const { attribute, authority, certificate, crl, extension, integer, party, sequence } = pki;
const content = encodeSync(Buffer.from('an update'), { name: 'a.txt' });
const [ROOT, CA, SIGNER] = ['Root', 'CA', 'Signer'].map((name) => party(name));
const root = authority(ROOT);
const ca = authority(CA, ROOT);
const signer = certificate(SIGNER, CA);
const [ofRoot, ofCa] = [crl(ROOT), crl(CA)];
const UNKNOWN = '1.2.3.4.5';

function verify({ signers = [signer], chain = [ca], embeddedCrls, anchors = [root], ...options }) {
  const signature = pki.signature(content, signers, [...signers, ...chain], embeddedCrls);
  const files = anchors.map((each) => each.bytes ?? each);
  return verifySignature(content, signature, { anchors: files, at: pki.NOW, ...options });
}

const check = (setup) => verdict(verify(setup));
const pem = (type, bytes) =>
  `-----BEGIN ${type}-----\n${bytes.toString('base64')}\n-----END ${type}-----\n`;

describe('a CRL that lists the signer', () => {
  const listing = (options, reason = 'revoked') => crl(CA, [[signer, reason]], options);
  const later = crl(CA, [], { number: 9, days: [0, 10] });
  const critical = [extension(UNKNOWN, sequence(), true)];

  test.each([
    ['stale', { days: [-20, -10] }],
    ['dated ahead', { days: [1, 10] }],
    ['a delta', { isDelta: true }],
    ['outranked', {}],
    ['marked with an unknown critical extension', { extensions: critical }],
  ])('refuses it, though it is %s', async (_, options) => {
    const crls = [ofRoot, listing(options)];
    expect(await check({ crls: [...crls, later] })).toBe('revoked');
    expect(await check({ crls, embeddedCrls: [later] })).toBe('revoked');
  });

  test.each([
    ['a file of its own', [root, listing()]],
    ['DER', [Buffer.concat([root.bytes, listing()])]],
    ['PEM', [pem('CERTIFICATE', root.bytes) + pem('X509 CRL', listing())]],
    ['one PEM block with another', [root, pem('X509 CRL', Buffer.concat([ofRoot, listing()]))]],
    ['a PKCS#7 bundle', [pki.signature(content, [], [root], [listing()])]],
  ])('refuses it from among the anchors, in %s', async (_, anchors) => {
    expect(await check({ anchors })).toBe('revoked');
  });

  test('is not needed just because the anchors hold another', async () => {
    expect(await check({ anchors: [root, crl(ROOT, [], { days: [-9, -1] })] })).toBe('accepted');
  });

  test.each([
    ['a later CRL without it', 'accepted', { number: 2 }, []],
    ['a delta that removes it', 'accepted', { number: 2, isDelta: true }, [[signer, 'removed']]],
    ['a delta without it', 'revoked', { number: 2, isDelta: true }, []],
    ['an earlier CRL', 'revoked', { number: 0 }, []],
    ['a CRL that is dated ahead', 'revoked', { number: 2, days: [1, 9] }, []],
  ])('as on hold, with %s, leaves it %s', async (_, expected, options, entries) => {
    const crls = [ofRoot, listing({}, 'hold'), crl(CA, entries, options)];
    expect(await check({ crls })).toBe(expected);
  });

  test('as on hold is not lifted by an embedded CRL, or by a namesake', async () => {
    const crls = [ofRoot, listing({}, 'hold')];
    const forged = crl(party('CA'), [], { number: 9 });
    await expect(verify({ crls, embeddedCrls: [later] })).rejects.toThrow(/on hold/);
    expect(await check({ crls: [...crls, forged] })).toBe('revoked');
  });

  test("under the CA's next key refuses it, even if that certificate is left out", async () => {
    const NEXT = party('CA');
    const crls = [ofRoot, later, crl(NEXT, [[signer, 'revoked']])];
    expect(await check({ crls, chain: [ca, authority(NEXT, ROOT)] })).toBe('revoked');
    await expect(verify({ crls })).rejects.toThrow(/lists it, but was signed with an unknown key/);
  });

  test('by its serial number does nothing, if a trusted namesake of the CA issued it', async () => {
    const OTHER = party('CA');
    const crls = [ofRoot, ofCa, crl(OTHER, [[signer, 'revoked']])];
    const anchors = [root, authority(OTHER)];
    expect(await check({ crls, anchors, onWarning() {} })).toBe('accepted');
  });
});

describe('a CRL that lists a CA', () => {
  const crls = [crl(ROOT, [[ca, 'revoked']]), ofCa];

  test.each([
    ['alone', [ca]],
    ['beside its root', [root, ca]],
    ['beside the signer', [ca, signer]],
  ])('refuses it where it is trusted %s', async (_, anchors) => {
    expect(await check({ crls, anchors })).toBe('revoked');
  });

  test('is not escaped by a policy constraint, or by a copy that the CA made itself', async () => {
    const extensions = [
      extension('2.5.29.32', sequence(sequence(pki.oid(UNKNOWN)))),
      extension('2.5.29.36', sequence(pki.der(0x80, Buffer.of(0)))),
    ];
    const signers = [certificate(SIGNER, CA, { extensions })];
    const setup = { signers, anchors: [root, ca], chain: [authority(CA)] };
    expect(await check(setup)).toBe('accepted');
    expect(await check({ ...setup, crls })).toBe('revoked');
  });

  test('leaves the path through a renewal that it does not list', async () => {
    expect(await check({ crls, chain: [ca, authority(CA, ROOT)] })).toBe('accepted');
  });

  test('leaves that path also where the CA and the signer are anchors', async () => {
    const setup = { crls, anchors: [root, ca, signer] };
    expect(await check(setup)).toBe('revoked');
    expect(await check({ ...setup, chain: [authority(CA, ROOT)] })).toBe('accepted');
  });
});

describe('a current CRL', () => {
  test("is not needed from an anchor's issuer, and does no harm", async () => {
    expect(await check({ anchors: [ca], crls: [ofCa, ofRoot] })).toBe('accepted');
  });

  test('may be signed with a separate key, if a CA above appointed that', async () => {
    const DELEGATE = party('CA');
    const setup = { crls: [ofRoot], embeddedCrls: [crl(DELEGATE)] };
    const [appointed, SIBLING] = [certificate(DELEGATE, ROOT), party('Sibling')];
    expect(await check({ ...setup, chain: [ca, appointed] })).toBe('accepted');
    const crls = [crl(ROOT, [[appointed, 'revoked']])];
    expect(await check({ ...setup, chain: [ca, appointed], crls })).toBe('no-crl');
    const chain = [ca, authority(SIBLING, ROOT), certificate(DELEGATE, SIBLING)];
    expect(await check({ ...setup, chain, crls: [ofRoot, crl(SIBLING)] })).toBe('no-crl');
  });

  test("cannot be made by a CA for itself, in its root's name", async () => {
    const FAKE = party('Root');
    const chain = [ca, certificate(FAKE, CA)];
    expect(await check({ chain, crls: [], embeddedCrls: [ofCa, crl(FAKE)] })).toBe('no-crl');
  });
});

describe('a path', () => {
  const WEAK = party('CA', 'P-224');
  const limitedTo = (id) => ({ extensions: [pki.purposes(id)] });

  test.each([
    [
      'a P-224 CA',
      'weak',
      { signers: [certificate(SIGNER, WEAK)], chain: [authority(WEAK, ROOT)] },
    ],
    ['a P-224 root', 'weak', { signers: [certificate(SIGNER, WEAK)], anchors: [authority(WEAK)] }],
    ['a CA for TLS', 'wrong-purpose', { chain: [authority(CA, ROOT, limitedTo(pki.FOR_TLS))] }],
    [
      'a root for TLS',
      'wrong-purpose',
      { anchors: [authority(ROOT, ROOT, limitedTo(pki.FOR_TLS))] },
    ],
    ['a CA for code', 'accepted', { chain: [authority(CA, ROOT, limitedTo(pki.FOR_CODE))] }],
    ['a CA for anything', 'accepted', { chain: [authority(CA, ROOT, limitedTo('2.5.29.37.0'))] }],
    ['an expired copy', 'accepted', { anchors: [authority(CA, ROOT, { days: [-9, -1] }), root] }],
  ])('with %s is %s', async (_, expected, setup) => {
    expect(await check(setup)).toBe(expected);
  });

  test("is found through a cross-certificate that lies behind the CA's own root", async () => {
    expect(await check({ chain: [authority(CA), ca] })).toBe('accepted');
  });

  test('is found among a thousand namesakes of the CA', async () => {
    const FAKE = party('CA');
    const chain = Array.from({ length: 1000 }, () => authority(CA, FAKE));
    expect(await check({ chain: [...chain, authority(FAKE), ca] })).toBe('accepted');
  });

  test('is given up on in a maze that a trusted CA has made', async () => {
    const parties = [CA, ...Array.from({ length: 14 }, (_, i) => party(`Maze ${i}`))];
    const maze = parties.flatMap((subject) => parties.map((issuer) => authority(subject, issuer)));
    // With no CRL from the root, every path fails, but only at its end.
    const setup = { signers: [certificate(SIGNER, parties[9])], chain: [ca, ...maze] };
    expect(await check({ ...setup, crls: parties.map((each) => crl(each)) })).toBe('too-large');
  });

  test('follows the trust settings of a TRUSTED CERTIFICATE', async () => {
    const trustedFor = (id) =>
      pem('TRUSTED CERTIFICATE', Buffer.concat([root.bytes, sequence(sequence(pki.oid(id)))]));
    expect(await check({ anchors: [trustedFor(pki.FOR_CODE)] })).toBe('accepted');
    expect(await check({ anchors: [trustedFor(pki.FOR_TLS), root] })).toBe('wrong-purpose');
  });
});

describe('what is not supported', () => {
  const extensions = [extension(UNKNOWN, sequence(), true)];
  const spki = sequence(sequence(pki.oid(UNKNOWN)), pki.der(0x03, Buffer.alloc(33)));
  // OpenSSL tries ECDSA whatever is stated, so the signature must not be a valid one of that kind.
  const inAnotherScheme = { ...signer, subject: ROOT, algorithm: UNKNOWN };

  test.each([
    ["a CA's extension", 'unsupported', { chain: [authority(CA, ROOT, { extensions })] }],
    ["a CA's signature", 'unsupported', { chain: [authority(CA, ROOT, { algorithm: UNKNOWN })] }],
    ["a CA's key", 'unsupported', { chain: [authority({ ...CA, spki }, ROOT)] }],
    ["the signer's key", 'unsupported', { signers: [certificate({ ...SIGNER, spki }, CA)] }],
    ["the signer's algorithm", 'unsupported', { signers: [inAnotherScheme] }],
    ["a CRL's extension", 'no-crl', { crls: [ofRoot, crl(CA, [], { extensions })] }],
    ["a CRL's signature", 'no-crl', { crls: [ofRoot, crl(CA, [], { algorithm: UNKNOWN })] }],
  ])('is named, if it is %s', async (_, reason, setup) => {
    const message = expect.stringContaining(`${UNKNOWN}, which is not supported`);
    await expect(verify(setup)).rejects.toMatchObject({ reason, message });
  });

  test('is named, if it is the type of the content', async () => {
    const signature = pki.signature(content, [signer], [signer], [], UNKNOWN);
    await expect(verifySignature(content, signature, { anchors: [] })).rejects.toMatchObject({
      reason: 'unsupported',
      message: expect.stringContaining(UNKNOWN),
    });
  });

  test('includes a 65th signer', async () => {
    expect(await check({ signers: Array(64).fill(signer) })).toBe('accepted');
    expect(await check({ signers: Array(65).fill(signer) })).toBe('too-large');
  });

  test('gives a warning, if it is a PEM block beside the anchors or the CRLs', async () => {
    const onWarning = jest.fn();
    const anchors = [pem('CERTIFICATE', root.bytes) + pem('PUBLIC KEY', SIGNER.spki)];
    const crls = [ofRoot, pem('X509 CRL', ofCa) + pem('OCSP RESPONSE', ofCa)];
    expect(await check({ anchors, crls, onWarning })).toBe('accepted');
    expect(onWarning.mock.calls).toEqual([
      ['anchors[0]: skipped a PEM block of the type PUBLIC KEY'],
      ['crls[1]: skipped a PEM block of the type OCSP RESPONSE'],
    ]);
  });
});

describe('the version', () => {
  const NEW = '1.2.840.113556.1.8000.2554.3071.65401.18129.16551.43997.6619017.7688609';
  const OLD = '2.25.15950725275533972557399051468992237985';
  const stating = (...attributes) => ({ ...signer, attributes });
  const [three, nine] = [integer(3), integer(9)];

  test.each([
    ['the current OID', [stating(attribute(NEW, nine))]],
    ['the OID of release 1.1', [stating(attribute(OLD, nine))]],
    ['both', [stating(attribute(NEW, nine), attribute(OLD, nine))]],
    [
      'the higher of two by one key',
      [stating(attribute(NEW, three)), stating(attribute(NEW, nine))],
    ],
  ])('is read from %s', async (_, signers) => {
    expect(await verify({ signers })).toMatchObject([{ version: 9 }]);
  });

  test.each([
    ['several different versions', [attribute(NEW, nine), attribute(OLD, three)]],
    ['several different versions', [attribute(NEW, nine, three)]],
    ['not a whole number', [attribute(NEW, integer(2 ** 53))]],
    ['not a whole number', [attribute(NEW, pki.der(0x0c, Buffer.from('9')))]],
  ])('does not count, and is reported, as "%s"', async (problem, attributes) => {
    const [signers, onWarning] = [[stating(...attributes)], jest.fn()];
    expect((await verify({ signers, onWarning }))[0]).not.toHaveProperty('version');
    expect(onWarning.mock.calls).toEqual([[expect.stringContaining(problem)]]);
    await expect(verify({ signers, minVersion: 1 })).rejects.toThrow(problem);
    const at = folderWith({ 'a.p7s': pki.signature(content, signers, signers) });
    expect(ngte(['inspect', at('a.p7s')]).stderr).toContain(problem);
  });
});

describe('the approve callback', () => {
  const other = certificate(party('Other'), ROOT);
  const signature = pki.signature(content, [signer], [signer, ca]);
  const options = (approve) => ({
    signature,
    trust: createTrust({ anchors: root.bytes, at: pki.NOW, approve }),
  });

  test('sees each valid signer with its chain, and no other', async () => {
    const approve = jest.fn(async ({ subject }) => subject === 'CN=Other');
    const signers = [signer, certificate(party('Stranger'), party('Root')), other];
    expect(await verify({ signers, approve })).toMatchObject([{ subject: 'CN=Other' }]);
    expect(approve.mock.calls.map(([, chain]) => chain.map(({ raw }) => raw))).toEqual([
      [signer.bytes, ca.bytes, root.bytes],
      [other.bytes, root.bytes],
    ]);
    expect(await check({ signers, approve, minSigners: 2 })).toBe('too-few-signers');
  });

  test('is not asked about altered content', async () => {
    const approve = jest.fn();
    const { trust } = options(approve);
    expect(await verdict(verifySignature(Buffer.from('x'), signature, trust))).toBe('altered');
    expect(approve).not.toHaveBeenCalled();
  });

  test.each([
    ['false', 'untrusted', () => false],
    ['a promise of false', 'untrusted', async () => false],
    ['nothing', 'TypeError', async () => {}],
    ['a string', 'TypeError', () => 'revoked'],
  ])('that gives %s ends in %s', async (_, expected, approve) => {
    expect(await verdict(decode(content, options(approve)))).toBe(expected);
  });

  test('that throws or rejects refuses the signer, and is the cause', async () => {
    const cause = new Error('no answer');
    const expected = { reason: 'untrusted', cause, message: expect.stringMatching(/no answer$/) };
    const throwing = () => {
      throw cause;
    };
    await expect(verify({ approve: throwing })).rejects.toMatchObject(expected);
    await expect(verify({ approve: async () => throwing() })).rejects.toMatchObject(expected);
  });

  test('works in decodeSync, unless it gives a promise', () => {
    const accepting = options(() => true);
    expect(decodeSync(content, accepting).signers).toHaveLength(1);
    const sync = (approve) => () => decodeSync(content, options(approve));
    expect(sync(() => false)).toThrow(/refused the signer "CN=Signer"/);
    for (const approve of [async () => true, () => Promise.reject(new Error('late'))])
      expect(sync(approve)).toThrow(/cannot wait/);
  });

  test('cannot change what is decoded', () => {
    const input = Buffer.from(content);
    const wiping = options(() => input.fill(0).length > 0);
    expect(String(decodeSync(input, wiping).data)).toBe('an update');
  });

  test('is not waited for once the job is aborted', async () => {
    const controller = new AbortController();
    const hanging = options(() => new Promise(() => setImmediate(() => controller.abort())));
    await expect(decode(content, { ...hanging, signal: controller.signal })).rejects.toMatchObject({
      name: 'AbortError',
    });
  });
});

test('a setting in the wrong place is refused', async () => {
  const trust = createTrust({ anchors: root.bytes, at: pki.NOW });
  const signature = pki.signature(content, [signer], [signer, ca]);
  await expect(verifySignature(content, signature, trust, { minVersion: 9 })).rejects.toThrow(
    /no fourth argument/,
  );
  await expect(verifySignature(content, signature, { trust, minVersion: 9 })).rejects.toThrow(
    /received trust/,
  );
  expect(() => Object.assign(trust, { minVersion: 9 })).toThrow(/not extensible/);
  expect(() => createTrust({ anchors: [], approve: true })).toThrow(/approve to be a function/);
});
