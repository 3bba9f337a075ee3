// Verifies signatures, certificates and CRLs that the `openssl` command made.

import { createHash, X509Certificate } from 'node:crypto';
import { encodeSync, FcrError } from 'ngte';
import { createSignature, createTrust, SigningError, verifySignature } from 'ngte/signing';
import { flipped, MiB, noise } from '../support/data';
import { inChild, ngte } from '../support/processes';
import { inDays, newKey, newPki, verdict } from './support/pki';

const pki = newPki();
const { openssl } = pki;
const content = noise(5000);
const root = pki.authority('Root');
const ca = pki.authority('CA', root, { days: 100 });
const signer = pki.issue('Updates', ca);
const rsa = pki.issue('RSA', root, { key: newKey(2048) });
const stranger = pki.issue('Stranger');
const signature = pki.sign(content, signer, { chain: [ca] });
const anchors = [root.cert];

const check = (given, options = {}) =>
  verdict(verifySignature(content, given, { anchors, ...options }));
const signedBy = (who, options?) => check(pki.sign(content, who, options));

describe('a signature by openssl', () => {
  test('gives its signer', async () => {
    const { fingerprint256, validTo } = new X509Certificate(signer.cert);
    const [found, ...others] = await verifySignature(content, signature, { anchors });
    expect(others).toEqual([]);
    expect(found).toMatchObject({
      subject: 'CN=Updates',
      issuer: 'CN=CA',
      serialNumber: signer.serial.toString(16).toUpperCase(),
      fingerprint: fingerprint256,
      validTo: new Date(validTo),
      digest: 'sha256',
    });
    expect(Math.abs(found.signedAt - Date.now())).toBeLessThan(600_000);
  });

  test.each([
    '-md sha384',
    '-md sha512',
    '-md sha3-256',
    '-keyid',
    '-noattr',
    '-cades',
    '-nodetach -stream',
    '-outform PEM',
    '-keyopt rsa_padding_mode:pss',
    '-keyopt rsa_padding_mode:pss -noattr',
  ])('with %s holds for its content alone', async (flags) => {
    const made = pki.sign(content, rsa, { flags: flags.split(' ') });
    expect(await check(made)).toBe('accepted');
    expect(await verdict(verifySignature(flipped(content, 9), made, { anchors }))).toBe('altered');
  });

  test('covers an array of parts in order', async () => {
    const parts = [content.subarray(0, 7), new Uint8Array(content.subarray(7)).buffer];
    const trust = createTrust({ anchors: root.cert });
    expect(await verdict(verifySignature(parts, signature, trust))).toBe('accepted');
    expect(await verdict(verifySignature(parts.toReversed(), signature, trust))).toBe('altered');
  });

  test('cannot be stripped of its attributes and offered for them', async () => {
    let attributes;
    const made = await createSignature(content, {
      cert: rsa.cert,
      key: (data) => ((attributes = data), openssl`dgst -sha256 -sign ${rsa.key} ${data}`),
    });
    const forged = pki.sign(attributes, rsa, { flags: ['-noattr'] });
    expect(forged.subarray(-256)).toEqual(made.subarray(-256));
    expect(await verdict(verifySignature(attributes, forged, { anchors }))).toBe('altered');
  });
});

test('verifying loads no code for signing, envelopes or tokens', () => {
  const input = [content, signature, root.cert].map((bytes) => bytes.toString('base64'));
  const { subject, loaded } = inChild(
    (_, encoded, require) => {
      const [bytes, p7s, cert] = encoded.map((text) => Buffer.from(text, 'base64'));
      return require('ngte/signing')
        .verifySignature(bytes, p7s, { anchors: cert })
        .then((signers) => ({ subject: signers[0].subject, loaded: Object.keys(require.cache) }));
    },
    { input },
  );
  expect(subject).toBe('CN=Updates');
  expect(loaded).toContainEqual(expect.stringMatching(/signing\/verify\/verification\.js$/));
  const unwanted = /signing\/(envelope\/|keys\/|sign\/)|@peculiar|asn1js|pkcs11js/;
  expect(loaded.filter((path) => unwanted.test(path))).toEqual([]);
});

describe('a failure', () => {
  test('is an FcrError', async () => {
    const error = await verifySignature(noise(3), signature, { anchors }).catch((e) => e);
    expect(error).toBeInstanceOf(FcrError);
    expect(error).toBeInstanceOf(SigningError);
    expect(error).toMatchObject({ name: 'FcrError', code: 'FCR_ERR_GENERIC', status: 1 });
  });

  const web = pki.issue('Web', root, { extensions: 'extendedKeyUsage=serverAuth' });
  const digest = createHash('sha256').update(content).digest();
  test.each([
    ['unsigned', /unsigned/, undefined, {}],
    ['unsigned', /no signer/, Buffer.alloc(0), {}],
    ['altered', /altered/, flipped(signature, -1), {}],
    ['altered', /altered/, flipped(signature, signature.indexOf(digest)), {}],
    ['untrusted', /"CN=Updates" is untrusted/, signature, { anchors: stranger.cert }],
    ['untrusted', /untrusted/, signature, { anchors: [] }],
    ['expired', /"CN=Updates" expired/, signature, { at: inDays(31) }],
    ['expired', /expired/, signature, { at: inDays(31), crls: [] }],
    ['not-yet-valid', /not yet valid/, signature, { at: inDays(-1) }],
    ['no-crl', /needs a current CRL from "CN=CA"/, signature, { crls: [] }],
    ['wrong-purpose', /wrong purpose/, pki.sign(content, web), {}],
    ['too-old', /too old: it has no version/, signature, { minVersion: 0 }],
    ['too-few-signers', /1 of 2/, signature, { minSigners: 2 }],
    ['too-large', /over 1 MiB/, Buffer.concat([signature], MiB + 1), {}],
    ['unsupported', /S\/MIME/, pki.sign(content, rsa, { flags: ['-outform', 'SMIME'] }), {}],
    ['malformed', /expected a certificate/, signature, { anchors: pki.crl(root) }],
    ['malformed', /it is a signature/, signature, { anchors: signature }],
    ['malformed', /not a CMS signature/, signature.subarray(0, -1), {}],
    ['malformed', /too short/, Buffer.alloc(MiB, '3000', 'hex'), {}],
    ['malformed', /type CERTIFICATE/, root.cert, {}],
    ['malformed', /another kind of CMS/, pki.encrypt(content, signer), {}],
    ['malformed', /anchors\[1\]: expected a cert/, signature, { anchors: [root.cert, 'ca.pem'] }],
    ['malformed', /crls: expected a CRL/, signature, { crls: root.cert }],
  ])('is told as %s: %s', async (reason, message, given, options) => {
    await expect(verifySignature(content, given, { anchors, ...options })).rejects.toMatchObject({
      reason,
      message: expect.stringMatching(message),
    });
  });

  test.each([
    [{ crl: [] }, 'RangeError'],
    [{ crls: null }, 'TypeError'],
    [{ anchors: undefined }, 'TypeError'],
    [{ at: new Date(NaN) }, 'RangeError'],
    [{ at: '2020-01-01' }, 'TypeError'],
    [{ minSigners: 0 }, 'RangeError'],
    [{ minVersion: '3' }, 'TypeError'],
  ])('follows from the option %j', async (options, name) => {
    expect(await check(signature, options)).toBe(name);
  });
});

describe('a path', () => {
  test('needs its intermediate, in the signature or among the anchors', async () => {
    const bare = pki.sign(content, signer);
    expect(await check(bare)).toBe('untrusted');
    expect(await check(bare, { anchors: ca.cert })).toBe('accepted');
    expect(await check(bare, { anchors: signer.cert, crls: [] })).toBe('accepted');
  });

  test('holds a trusted signer to its dates, and lets it vouch for no other', async () => {
    expect(await check(signature, { anchors: signer.cert, at: inDays(31) })).toBe('expired');
    const child = pki.sign(content, pki.issue('Child', signer));
    expect(await check(child, { anchors: signer.cert })).toBe('untrusted');
  });

  test("may not end at an embedded root, even if it has the anchor's name", async () => {
    const namesake = pki.authority('Root');
    expect(await signedBy(pki.issue('Updates', namesake), { chain: [namesake] })).toBe('untrusted');
  });

  test('may not pass through a certificate that is no CA', async () => {
    expect(await signedBy(pki.issue('Child', rsa), { chain: [rsa] })).toBe('untrusted');
  });

  test('finds a signer that was left out among the anchors', async () => {
    const bare = pki.sign(content, stranger, { flags: ['-nocerts'] });
    expect(await check(bare)).toBe('untrusted');
    expect(await check(bare, { anchors: stranger.cert })).toBe('accepted');
  });

  test.each([
    ['', 'accepted'],
    ['extendedKeyUsage=serverAuth,codeSigning', 'accepted'],
    ['extendedKeyUsage=anyExtendedKeyUsage', 'wrong-purpose'],
    ['keyUsage=keyAgreement', 'wrong-purpose'],
  ])('to a signer with "%s" is %s', async (extensions, expected) => {
    expect(await signedBy(pki.issue('It', root, { extensions }))).toBe(expected);
  });

  test('is refused for a SHA-1 or MD5 signature, a SHA-1 certificate, or a short RSA key', async () => {
    const short = newKey(2040);
    const weakCa = pki.authority('Weak', root, { key: short });
    expect([
      await signedBy(rsa, { flags: ['-md', 'sha1'] }),
      await signedBy(rsa, { flags: ['-md', 'md5'] }),
      await signedBy(pki.issue('It', root, { digest: 'sha1' })),
      await signedBy(pki.issue('It', root, { key: short })),
      await signedBy(pki.issue('It', weakCa), { chain: [weakCa] }),
    ]).toEqual(Array(5).fill('weak'));
  });
});

describe('revocation', () => {
  const [ofRoot, ofCa] = [pki.crl(root), pki.crl(ca)];
  const [revokesCa, revokesSigner] = [pki.crl(root, [ca]), pki.crl(ca, [signer])];

  test.each([
    ['both CRLs', 'accepted', { crls: [ofRoot, ofCa] }],
    ['a bundle', 'accepted', { crls: Buffer.concat([ofRoot, ofCa]) }],
    ["only the signer's", 'no-crl', { crls: [ofCa] }],
    ["only the CA's", 'no-crl', { crls: [ofRoot] }],
    ['stale ones', 'no-crl', { crls: [ofRoot, ofCa], at: inDays(11) }],
    ['one with SHA-1', 'no-crl', { crls: [ofRoot, pki.crl(ca, [], { digest: 'sha1' })] }],
    ["a namesake's", 'no-crl', { crls: [ofRoot, pki.crl(pki.authority('CA'))] }],
    ['the signer on one', 'revoked', { crls: [ofRoot, revokesSigner] }],
    ['the CA on one', 'revoked', { crls: [revokesCa, ofCa] }],
    ['none for an anchor', 'accepted', { anchors: ca.cert, crls: [ofCa] }],
    ['none for two anchors', 'accepted', { anchors: [root.cert, ca.cert], crls: [ofCa] }],
    ['an anchor on one', 'revoked', { anchors: [root.cert, ca.cert], crls: [revokesCa, ofCa] }],
  ])('with %s is %s', async (_, expected, options) => {
    expect(await check(signature, options)).toBe(expected);
  });

  test("is not undone by a namesake's later CRL", async () => {
    const revoking = pki.crl(root, [ca], { extra: ['-crl_lastupdate', '20200101000000Z'] });
    const crls = [pki.crl(pki.authority('Root')), revoking, ofCa];
    expect(await check(signature, { anchors: [root.cert, ca.cert], crls })).toBe('revoked');
  });

  test('is enforced by the command from a --trust file', () => {
    const container = encodeSync(content, { name: 'a.bin' });
    const p7s = pki.file(pki.sign(container, signer, { chain: [ca] }));
    const verifyWith = (crl) => {
      const keyring = pki.file(Buffer.concat([root.cert, crl]));
      return ngte(['verify', pki.file(container), '--signature', p7s, '--trust', keyring]);
    };
    expect(verifyWith(ofRoot)).toMatchObject({ status: 0, stderr: '' });
    expect(verifyWith(revokesCa)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('"CN=CA" has been revoked'),
    });
  });

  test('is not hidden by a clean CRL from the same second', async () => {
    const extra = ['-crl_lastupdate', '20200101000000Z'];
    const crls = [pki.crl(ca, [], { extra }), pki.crl(ca, [signer], { extra, number: 2 })];
    expect(await check(signature, { anchors: ca.cert, crls })).toBe('revoked');
  });

  test('takes an embedded CRL, but not over a later one that is given', async () => {
    const old = pki.crl(ca, [], { extra: ['-crl_lastupdate', '20200101000000Z'] });
    const appendTo = openssl`crl2pkcs7 -in ${old} -outform DER`;
    const made = await createSignature(content, { key: signer.key, cert: signer.cert, appendTo });
    expect(await check(made, { anchors: ca.cert, crls: [] })).toBe('accepted');
    expect(await check(made, { anchors: ca.cert, crls: [revokesSigner] })).toBe('revoked');
  });
});

describe('of several signers', () => {
  test('one that is trusted is enough, and only it is returned', async () => {
    const made = pki.sign(content, [stranger, rsa]);
    const signers = await verifySignature(content, made, { anchors });
    expect(signers.map(({ subject }) => subject)).toEqual(['CN=RSA']);
    expect(await check(made, { minSigners: 2 })).toBe('too-few-signers');
    expect(await check(made, { minSigners: 2, anchors: [root.cert, stranger.cert] })).toBe(
      'accepted',
    );
    expect(await verdict(verifySignature(noise(9), made, { anchors }))).toBe('altered');
  });

  test('one key counts once', async () => {
    const twin = pki.issue('Twin', root, { key: rsa.key });
    expect(await check(pki.sign(content, [rsa, twin]), { minSigners: 2 })).toBe('too-few-signers');
  });

  test('one key counts once, in whatever form its certificates hold it', async () => {
    const key = Buffer.from(newKey());
    const compressed = openssl`ec -in ${key} -conv_form compressed`;
    const twins = [key, compressed].map((each, i) => pki.issue(`Twin ${i}`, root, { key: each }));
    expect(await verifySignature(content, pki.sign(content, twins), { anchors })).toHaveLength(1);
  });

  test("a stranger's version does not count", async () => {
    const sign = ({ key, cert }, version, appendTo?) =>
      createSignature(content, { key, cert, version, appendTo, onWarning() {} });
    const made = await sign(stranger, 9, await sign(rsa, 4));
    expect(await check(made, { minVersion: 4 })).toBe('accepted');
    expect(await check(made, { minVersion: 5 })).toBe('too-old');
  });
});

describe('files', () => {
  const crl = pki.crl(root);
  const made = pki.sign(content, rsa, { flags: ['-outform', 'PEM'] });
  const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

  test.each([
    ['CRLF and a BOM', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['text around', (text) => Buffer.from(`0 Caf\xe9: x\n${text}\nbye`, 'latin1')],
    ['indents', (text) => text.replaceAll('\n', ' \n\t')],
    ['one line', (text) => text.replaceAll('\n', ' ')],
    ['UTF-16LE', utf16],
    ['UTF-16BE', (text) => utf16(text).swap16()],
    ['other blocks', (text) => stranger.key + text],
    ['DER', (text) => Buffer.from(text.replace(/-----.*-----/g, ''), 'base64')],
  ])('may have %s', async (_, save) => {
    const options = { anchors: save(String(root.cert)), crls: save(String(crl)) };
    expect(await check(save(String(made)), options)).toBe('accepted');
  });

  test('may be bundles of DER, of PKCS#7 or of signatures', async () => {
    const der = Buffer.concat([stranger, root].map(({ cert }) => new X509Certificate(cert).raw));
    const p7b = openssl`crl2pkcs7 -nocrl -certfile ${root.cert}`;
    expect(await check(made, { anchors: der })).toBe('accepted');
    expect(await check(made, { anchors: p7b })).toBe('accepted');
    const two = Buffer.concat([signature, pki.sign(content, rsa)]);
    expect(await check(two, { minSigners: 2 })).toBe('accepted');
  });

  test('may not have a damaged block, which could be the CRL that matters', async () => {
    const cut = Buffer.concat([crl, crl.subarray(0, 100)]);
    expect(await check(made, { crls: cut })).toBe('malformed');
    expect(await check(made, { crls: String(crl).replace('\n', '\n*') })).toBe('malformed');
  });
});
