// Signatures and certificate requests that we make, checked by the `openssl` command.

import { createPrivateKey, createPublicKey, sign, X509Certificate } from 'node:crypto';
import { createRequest, createSignature, verifySignature } from 'ngte/signing';
import { flipped, noise } from '../support/data';
import { newKey, newPki, verdict } from './support/pki';

const pki = newPki();
const { openssl } = pki;
const content = noise(5000);
const root = pki.authority('Root');
const ca = pki.authority('CA', root);
const ec = pki.issue('EC', ca);
const rsa = pki.issue('RSA', ca, { key: newKey(2048) });
const passphrase = 'sécret';
const pass = `pass:${passphrase}`;

const signAs = ({ key, cert }, options = {}) =>
  createSignature(content, { key, cert, chain: ca.cert, ...options });
const signersOf = (signature) => verifySignature(content, signature, { anchors: root.cert });

describe('a signature', () => {
  test.each([
    [rsa, undefined, 'sha256'],
    [rsa, 'sha512', 'sha512'],
    [ec, undefined, 'sha256'],
    [pki.issue('P-384', ca, { key: newKey('P-384') }), undefined, 'sha384'],
    [pki.issue('P-521', ca, { key: newKey('P-521') }), undefined, 'sha512'],
  ])('by $name with the digest option %s verifies with openssl', async (who, digest, used) => {
    const signature = await signAs(who, { digest });
    pki.verify(content, signature, root);
    expect(() => pki.verify(flipped(content, 0), signature, root)).toThrow(/verif/i);
    expect(await signersOf(signature)).toMatchObject([{ digest: used }]);
  });

  test('is detached DER, with just these attributes', async () => {
    const signature = await signAs(ec, { version: 2 ** 53 - 1 });
    const text = String(openssl`cms -cmsout -print -inform DER -in ${signature}`);
    const attributes = text.slice(text.indexOf('signedAttrs'));
    expect(text).toContain('eContent: <ABSENT>');
    expect([...attributes.matchAll(/object: (\w+) /g)].map(([, name]) => name).sort()).toEqual([
      'contentType',
      'messageDigest',
      'signingTime',
      'undefined',
    ]);
    expect(attributes).toContain(`INTEGER:${2 ** 53 - 1}`);
    expect(openssl`cms -cmsout -inform DER -outform DER -in ${signature}`).toEqual(signature);
    expect(await signersOf(signature)).toMatchObject([{ version: 2 ** 53 - 1 }]);
  });

  test("can be added to openssl's, but not to one of other content", async () => {
    const appendTo = pki.sign(content, rsa, { chain: [ca], flags: ['-md', 'sha512'] });
    const signature = await signAs(ec, { appendTo });
    pki.verify(content, signature, root);
    expect(await signersOf(signature)).toHaveLength(2);
    expect(await verdict(signAs(ec, { appendTo: pki.sign(noise(1), rsa) }))).toBe('altered');
  });
});

describe('a key', () => {
  const p12 = (...flags) =>
    openssl`pkcs12 -export -inkey ${ec.key} -in ${ec.cert} -certfile ${ca.cert} ${flags}`;

  test.each([
    ['PEM', openssl`pkey -in ${ec.key} -aes256 -passout ${pass}`],
    ['old PEM', openssl`ec -in ${ec.key} -aes128 -passout ${pass}`],
    ['DER', openssl`pkcs8 -topk8 -in ${ec.key} -outform DER -passout ${pass}`],
    ['PKCS#12', p12('-passout', pass)],
    ['old PKCS#12', p12('-legacy', '-passout', pass)],
  ])('may be encrypted %s', async (_, key) => {
    const attempt = (passphrase) => signAs(ec, { key, passphrase });
    pki.verify(content, await attempt(passphrase), root);
    expect(await verdict(attempt(async () => Buffer.from(passphrase)))).toBe('accepted');
    await expect(attempt('guess')).rejects.toThrow('the passphrase is wrong');
    await expect(attempt(undefined)).rejects.toThrow('needs a passphrase');
  });

  test.each([
    ['PEM with its chain', Buffer.concat([ca.cert, ec.cert, ec.key]).toString()],
    ['PKCS#12', p12('-passout', 'pass:')],
  ])('brings its certificates from %s, and asks for nothing', async (_, key) => {
    const ask = jest.fn();
    pki.verify(content, await createSignature(content, { key, passphrase: ask }), root);
    expect(ask).not.toHaveBeenCalled();
  });

  test.each([
    ['SEC 1 DER', ec, openssl`ec -in ${ec.key} -outform DER`],
    ['PKCS#1 DER', rsa, openssl`rsa -traditional -in ${rsa.key} -outform DER`],
    ['a KeyObject', ec, createPrivateKey(ec.key)],
    ['a callback', rsa, async (data, digest) => sign(digest, data, rsa.key)],
    ['a callback that gives DER', ec, (data, digest) => sign(digest, data, ec.key)],
    [
      'a callback that gives r and s',
      ec,
      (data, digest) => sign(digest, data, { key: ec.key, dsaEncoding: 'ieee-p1363' }),
    ],
  ])('may be %s', async (_, who, key) => {
    pki.verify(content, await signAs(who, { key }), root);
    expect(await verdict(signAs(who === ec ? rsa : ec, { key }))).toBe('wrong-key');
  });

  test.each([
    ['weak', { key: newKey(1024) }],
    ['unsupported', { key: openssl`genpkey -algorithm ed25519` }],
    ['wrong-key', { cert: undefined }],
    ['wrong-key', { key: () => Buffer.alloc(0) }],
    ['malformed', { key: ec.cert }],
    ['malformed', { key: new X509Certificate(ec.cert).raw }],
    ['malformed', { key: 'pkcs11:tokn=typo' }],
    ['key-unavailable', { key: 'pkcs11:token=a?module-path=/no/such.so' }],
    ['RangeError', { key: createPublicKey(ec.key) }],
    ['RangeError', { digest: 'sha1' }],
    ['RangeError', { version: -1 }],
    ['TypeError', { key: () => 'text' }],
  ])('or option is refused as %s (%#)', async (reason, options) => {
    expect(await verdict(signAs(ec, options))).toBe(reason);
  });
});

describe('a request', () => {
  const textOf = (request) =>
    String(openssl`req -in ${Buffer.from(request)} -verify -noout -text -nameopt utf8`);

  test.each([rsa, ec])('for $name asks for code signing, and proves the key', async ({ key }) => {
    const request = await createRequest({ key, subject: 'C=DE, O=Müller\\, Ltd, cn=Updates' });
    expect(textOf(request)).toMatch(/C=DE, O=Müller, Ltd, CN=Updates[^]*Digital Sig[^]*Code Sig/);
    // Unlike `req -verify`, this fails on a bad signature in every version.
    const cert = openssl`x509 -req -in ${Buffer.from(request)} -CA ${ca.cert} -CAkey ${ca.key}`;
    expect(new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))).toBe(true);
  });

  test('keeps a signature that ends in zero bits whole', async () => {
    const key = (data, digest) => {
      for (;;) {
        const signature = sign(digest, data, ec.key);
        if (signature.at(-1) === 0) return signature;
      }
    };
    const request = await createRequest({
      key,
      publicKey: createPublicKey(ec.key),
      subject: '/CN=a',
    });
    const cert = openssl`x509 -req -in ${Buffer.from(request)} -CA ${ca.cert} -CAkey ${ca.key}`;
    expect(new X509Certificate(cert).subject).toBe('CN=a');
  });

  test.each(['', 'Updates', 'CN=', 'XYZ=1', 'C=Germany'])('refuses the subject "%s"', (subject) =>
    expect(createRequest({ key: ec.key, subject })).rejects.toThrow(/Expected the subject/),
  );
});
