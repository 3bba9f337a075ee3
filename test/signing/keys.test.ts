// Key files of every form, made by the `openssl` command, and what is said of those that are refused.

import { createPrivateKey, createPublicKey, X509Certificate } from 'node:crypto';
import { inspect } from 'node:util';
import { createRequest, createSignature, unseal, verifySignature } from 'ngte/signing';
import { noise } from '../support/data';
import { inChild } from '../support/processes';
import { newKey, newPki } from './support/pki';

const pki = newPki();
const { openssl } = pki;
const content = noise(500);
const root = pki.authority('Root');
const first = pki.issue('First', root);
const second = pki.issue('Second', root);
const rsa = pki.issue('RSA', root, { key: newKey(2048) });
const passphrase = 'sécret';
const pass = `pass:${passphrase}`;

const joined = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
const pkcs12 = ({ key, cert }, ...flags) =>
  openssl`pkcs12 -export -inkey ${key} -in ${cert} -passout ${pass} ${flags}`;
const pkcs8 = (...flags) => openssl`pkcs8 -topk8 -in ${first.key} -passout ${pass} ${flags}`;
const LEGACY = ['-provider', 'legacy', '-provider', 'default'];

/** Signs, has openssl verify the result, and returns the signer's subject. */
async function signerWith(options) {
  const signature = await createSignature(content, { passphrase, ...options });
  pki.verify(content, signature, root);
  const [{ subject }] = await verifySignature(content, signature, { anchors: root.cert });
  return subject;
}

const refusal = (reason, message) => ({ reason, message: expect.stringMatching(message) });

function replaced(bytes, hex, otherHex) {
  const at = bytes.indexOf(hex, 0, 'hex');
  expect(at).toBeGreaterThan(0);
  return Buffer.from(bytes).fill(otherHex, at, at + hex.length / 2, 'hex');
}

/** Joins PKCS#12 files that have no MAC, since openssl writes only one key to a file. */
function keystore(...files) {
  const wrap = (tag, ...parts) => {
    const body = Buffer.concat(parts);
    return Buffer.concat([Buffer.of(tag, 0x82, body.length >> 8, body.length & 0xff), body]);
  };
  // The version, and the OID of the content. All that wraps them has a length of two bytes.
  const [version, type] = [files[0].subarray(4, 7), files[0].subarray(11, 22)];
  const safes = wrap(0x30, ...files.map((file) => file.subarray(34)));
  return wrap(0x30, version, wrap(0x30, type, wrap(0xa0, wrap(4, safes))));
}

describe('a key', () => {
  test.each([
    ['PKCS#12 without a MAC', pkcs12(first, '-nomac')],
    ['PKCS#12 with only a MAC', pkcs12(first, '-keypbe', 'NONE', '-certpbe', 'NONE')],
    ['PKCS#12 with RC2, and no MAC', pkcs12(first, '-legacy', '-nomac')],
    ['PKCS#12 with a SHA-512 MAC', pkcs12(first, '-macalg', 'sha512')],
    ['PKCS#8 with scrypt', pkcs8('-scrypt')],
    ['PKCS#8 with MD5 and DES', pkcs8('-v1', 'PBE-MD5-DES', ...LEGACY)],
    ['PKCS#8 with RC4, as DER', pkcs8('-v1', 'PBE-SHA1-RC4-128', '-outform', 'DER', ...LEGACY)],
    ['traditional PEM with DES', openssl`ec -in ${first.key} -des -passout ${pass} ${LEGACY}`],
  ])('opens as %s, and only with its passphrase', async (_, key) => {
    const options = { key, cert: first.cert };
    expect(await signerWith(options)).toBe('CN=First');
    await expect(signerWith({ ...options, passphrase: 'guess' })).rejects.toMatchObject(
      refusal('wrong-passphrase', /the passphrase is wrong/),
    );
  });

  test('opens with a passphrase whose accents were typed apart from their letters', async () => {
    const options = { key: pkcs12(first), passphrase: passphrase.normalize('NFD') };
    expect(await signerWith(options)).toBe('CN=First');
  });

  const [AES_256_CBC, SHA_256] = ['060960864801650304012a', '0609608648016503040201'];
  const P_256 = '06082a8648ce3d030107';
  const unknown = (hex) => `${hex.slice(0, -2)}7f`;

  test.each([
    [
      /encryption 2\.16\.840\.1\.101\.3\.4\.1\.127 with hmacWithSHA256/,
      () => replaced(pkcs8('-outform', 'DER'), AES_256_CBC, unknown(AES_256_CBC)),
    ],
    [
      /MAC 2\.16\.840\.1\.101\.3\.4\.2\.127/,
      () => replaced(pkcs12(first), SHA_256, unknown(SHA_256)),
    ],
    [
      /cipher NEW-256-CBC/,
      () => String(openssl`ec -in ${first.key} -aes256 -passout ${pass}`).replace('AES', 'NEW'),
    ],
    [/type ed25519/, () => openssl`genpkey -algorithm ed25519 -aes256 -pass ${pass}`],
    [/type sm2/, () => openssl`genpkey -algorithm SM2`],
    [
      /type 1\.2\.840\.10045\.3\.1\.127/,
      () => replaced(pkcs8('-nocrypt', '-outform', 'DER'), P_256, unknown(P_256)),
    ],
    [/OpenSSH key; convert/, () => String(first.key).replaceAll('PRIVATE', 'OPENSSH PRIVATE')],
    [/Java keystore/, () => Buffer.from('feedfeed0000000200000000', 'hex')],
    [/PVK/, () => openssl`rsa -in ${rsa.key} -outform PVK -pvk-none`],
    [/JSON Web Key/, () => JSON.stringify(createPrivateKey(first.key).export({ format: 'jwk' }))],
  ])('is unsupported, and not blamed on its passphrase: %s', (message, make) =>
    expect(signerWith({ key: make(), cert: first.cert })).rejects.toMatchObject(
      refusal('unsupported', message),
    ),
  );

  test('with a damaged MAC is not blamed on its passphrase', async () => {
    const key = pkcs12(first);
    key[key.lastIndexOf(SHA_256, undefined, 'hex') + 20] ^= 1;
    await expect(signerWith({ key })).rejects.toMatchObject(refusal('malformed', /its MAC does/));
  });
});

describe('a key file', () => {
  const der = openssl`pkey -in ${first.key} -outform DER`;
  const certificate = new X509Certificate(first.cert).raw;

  test.each([
    ['DER, with its certificate', joined(der, certificate)],
    ['UTF-16', Buffer.from(`\ufeff${first.key}${first.cert}`, 'utf16le')],
    ['the same key twice', joined(first.key, openssl`ec -in ${first.key}`, first.cert)],
    ['a trusted certificate', joined(first.key, openssl`x509 -in ${first.cert} -trustout`)],
    ['a bundle', joined(first.key, openssl`crl2pkcs7 -nocrl -certfile ${first.cert}`)],
  ])('may hold %s', async (_, key) => {
    expect(await signerWith({ key })).toBe('CN=First');
  });

  test.each([
    [/mixes PEM and DER/, joined(first.key, certificate)],
    [/BEGIN line/, joined(first.key, String(first.cert).replace('-----BEGIN', '----BEGIN'))],
    [/cut short/, joined(first.key, first.cert.subarray(0, 200))],
    [/damaged/, joined(der, certificate.subarray(0, 200))],
    [/base64 without a BEGIN line/, der.toString('base64').replace(/^../, 'MI')],
    [/type PUBLIC KEY/, openssl`pkey -in ${first.key} -pubout -outform DER`],
    [/no private key/, openssl`pkcs12 -export -nokeys -in ${first.cert} -passout ${pass}`],
  ])('is refused rather than read in part: %s', (message, key) =>
    expect(signerWith({ key, cert: first.cert })).rejects.toMatchObject(
      refusal('malformed', message),
    ),
  );
});

describe.each([
  ['PEM', joined(first.key, first.cert, rsa.key, rsa.cert, second.key, second.cert)],
  ['PKCS#12', keystore(...[first, rsa, second].map((who) => pkcs12(who, '-nomac')))],
])('of several keys in %s', (_, key) => {
  const several = refusal('malformed', /more than one private key \(3\)/);

  test.each([first, rsa, second])('that of $name signs and unseals', async (who) => {
    const ask = jest.fn(() => passphrase);
    expect(await signerWith({ key, cert: who.cert, passphrase: ask })).toBe(`CN=${who.name}`);
    expect(ask.mock.calls.length).toBeLessThan(2);
    expect(await unseal(pki.encrypt(content, who), { key, passphrase })).toEqual(content);
  });

  test('a public key chooses that of a request', async () => {
    const options = { key, passphrase, subject: 'CN=a' };
    const publicKey = createPublicKey(second.key);
    const request = Buffer.from(await createRequest({ ...options, publicKey }));
    expect(createPublicKey(openssl`req -in ${request} -noout -pubkey`).equals(publicKey)).toBe(
      true,
    );
    await expect(createRequest(options)).rejects.toMatchObject(several);
  });

  test('none is guessed', async () => {
    await expect(signerWith({ key })).rejects.toMatchObject(several);
    const cert = joined(first.cert, second.cert);
    await expect(signerWith({ key, cert })).rejects.toMatchObject(several);
  });

  test('none may fit, which is said', async () => {
    const none = refusal('wrong-key', /none of its several keys/);
    await expect(signerWith({ key, cert: root.cert })).rejects.toMatchObject(none);
    const envelope = pki.encrypt(content, root, ['-aes-256-gcm']);
    await expect(unseal(envelope, { key, passphrase })).rejects.toMatchObject(none);
  });
});

describe('of two keys', () => {
  test.each([
    ['has no certificate', joined(first.key, second.key, second.cert)],
    ["is its CA's", joined(root.key, root.cert, second.key, second.cert)],
  ])('one signs by itself if the other %s', async (_, key) => {
    expect(await signerWith({ key })).toBe('CN=Second');
  });

  test('a weak one is said to be weak, and does not keep the other from use', async () => {
    const weak = pki.issue('Weak', root, { key: newKey(1024) });
    const key = joined(weak.key, second.key);
    expect(await signerWith({ key, cert: second.cert })).toBe('CN=Second');
    await expect(signerWith({ key, cert: weak.cert })).rejects.toThrow(/1024 bits is too weak/);
  });
});

describe('the subject of a request', () => {
  const request = (subject) => createRequest({ key: first.key, subject });

  // The expected names are as openssl prints them, with their attributes in the encoded order.
  test.each([
    [String.raw`CN=S\C3\BCd`, String.raw`CN=S\C3\BCd`],
    [String.raw`/CN=S\xC3\xBCd`, String.raw`CN=S\C3\BCd`],
    ['CN=Süd', String.raw`CN=S\C3\BCd`],
    ['subject=C = DE, O = "Acme, Ltd", CN = a', String.raw`C=DE,O=Acme\, Ltd,CN=a`],
    [String.raw`/O=Acme, Ltd/CN=a\/b`, String.raw`O=Acme\, Ltd,CN=a/b`],
    ['O=Acme\nCN=a', 'O=Acme,CN=a'],
    ['CN=a+OU=b', 'CN=a+OU=b'],
    ['CN=C++', String.raw`CN=C\+\+`],
    [String.raw`CN=\ a\ , O=b\\`, String.raw`CN=\ a\ ,O=b\\`],
    ['2.5.4.3=#0C026162', 'CN=ab'],
    ['E=a@example.com, S=Bremen', 'emailAddress=a@example.com,ST=Bremen'],
  ])('%j is %s', async (subject, expected) => {
    const printed = openssl`req -in ${Buffer.from(await request(subject))} -noout -subject
      -nameopt esc_2253,esc_msb,utf8,sep_comma_plus`;
    expect(String(printed)).toBe(`subject=${expected}\n`);
  });

  test.each([
    [String.raw`CN=S\FCd`, /not UTF-8/],
    ['CN=S\udcfcd', /not UTF-8/],
    [String.raw`CN=a\00b`, /control character/],
    [String.raw`CN=DOMAIN\user`, /is no escape/],
    ['CN=a\\', /is no escape/],
    ['O=Acme; CN=a', /one kind of separator/],
    ['/O=Acme, CN=a', /one kind of separator/],
    ['O=Acme, Ltd', /is no attribute/],
    ['CN=a, O=', /O: its value is empty/],
    ['CN=#0C01616161', /not one DER string/],
    [`CN=${'a'.repeat(65)}`, /CN: string too long/],
  ])('%j is refused', (subject, message) => expect(request(subject)).rejects.toThrow(message));
});

describe("a token's URI", () => {
  const failureOf = (rest) =>
    createRequest({ key: `pkcs11:${rest}`, subject: 'CN=a' }).catch((error) => error);

  test.each([
    ['tokn=a', /"tokn" is unknown/],
    ['x-vendor=a', /"x-vendor" is unknown/],
    ['token=a;token=b', /"token" is repeated/],
    ['type=cert', /use type=private/],
    ['slot-id=0x1', /not a decimal number/],
    ['library-version=2.x', /not a version/],
    ['?module-name=/lib/a.so', /give a path as module-path/],
    ['?pin-value=a&pin-source=b', /both pin-value and pin-source/],
    ['?pin-source=|/bin/true', /pin-source is not a file/],
  ])('%s is refused', async (rest, message) => {
    const reason = rest.includes('|') ? 'unsupported' : 'malformed';
    expect(await failureOf(rest)).toMatchObject(refusal(reason, message));
  });

  test.each([
    'token=a;pin-value=secret?module-path=/no/such.so',
    'token=a&pin-value=secret',
    'token=a,pin-value=secret',
    'token=a%3Bpin-value%3Dsecret',
    'token=a?pin_value=secret',
    'token=a?pin=secret',
    'token=a?pin-value=a&secret=b',
    'token=a;pin-value=a;object=secret?module-path=/no/such.so',
    '?module-path=/no/such.so?pin-value=secret',
    '?module-path=/no/such.so?pin=secret',
    '?pin-source=secret',
  ])('%s gives an error without its PIN', async (rest) => {
    const error = await failureOf(rest);
    expect(error.message).toMatch(/^pkcs11:/);
    expect(inspect(error, { depth: null })).not.toContain('secret');
  });
});

test("no refusal leaves an error for the program's next use of node:crypto", () => {
  const hex = (bytes) => Buffer.from(bytes).toString('hex');
  const damage = (bytes, at) => Buffer.from(bytes).fill(0xff, at, at + 2);
  const damagedForms = (bytes) =>
    Array.from({ length: 24 }, (_, i) => hex(damage(bytes, Math.floor((i * bytes.length) / 25))));
  const derOf = ({ cert }) => new X509Certificate(cert).raw;
  const oaep = ['-aes-256-gcm', '-keyopt', 'rsa_padding_mode:oaep'];
  const input = {
    pem: { ec: String(first.key), rsa: String(rsa.key), cert: String(first.cert) },
    keys: [pkcs8('-outform', 'DER'), openssl`pkey -in ${first.key} -outform DER`]
      .concat(pkcs12(first, '-nomac', '-keypbe', 'NONE', '-certpbe', 'NONE'))
      .flatMap(damagedForms),
    certificates: [first, rsa].map(derOf).flatMap(damagedForms),
    signatures: [first, rsa].map((who) => pki.sign(Buffer.of(1), who)).flatMap(damagedForms),
    envelopes: [[first], [rsa], [rsa, oaep], [first, ['-aes-256-cbc']]].flatMap(([who, flags]) =>
      damagedForms(pki.encrypt(Buffer.of(1), who, flags)),
    ),
  };
  const { refused, dirty } = inChild(
    async (_, { pem, keys, certificates, signatures, envelopes }, require) => {
      const signing = require('ngte/signing');
      const [data, cert] = [Buffer.of(1), pem.cert];
      const common = { passphrase: 'guess', allowUnauthenticated: true, onWarning() {} };
      const calls = [
        [keys, (key) => signing.createSignature(data, { ...common, key, cert })],
        [certificates, (cert) => signing.createSignature(data, { ...common, key: pem.ec, cert })],
        [certificates, (to) => signing.seal(data, { to })],
        [certificates, (anchors) => signing.createTrust({ anchors })],
        [signatures, (signature) => signing.verifySignature(data, signature, { anchors: cert })],
        [envelopes, (envelope) => signing.unseal(envelope, { ...common, key: pem.ec })],
        [envelopes, (envelope) => signing.unseal(envelope, { ...common, key: pem.rsa })],
      ];
      const result = { refused: 0, dirty: [] };
      for (const [inputs, call] of calls) {
        for (const text of inputs) {
          let outcome = 'accepted';
          try {
            await call(Buffer.from(text, 'hex'));
          } catch (error) {
            outcome = error.message;
            result.refused++;
          }
          try {
            require('node:crypto').createPrivateKey(pem.ec);
          } catch (error) {
            result.dirty.push(`${call}: ${outcome}: ${error.message}`);
          }
        }
      }
      return result;
    },
    { input },
  );
  expect(dirty).toEqual([]);
  expect(refused).toBeGreaterThan(300);
});

test('signing with a key file loads neither the code for tokens nor the ASN.1 packages', () => {
  const loaded = inChild(
    async (_, options, require) => {
      await require('ngte/signing').createSignature(Buffer.of(1), options);
      return Object.keys(require.cache);
    },
    { input: { key: String(first.key), cert: String(first.cert), chain: String(root.cert) } },
  );
  expect(loaded).toContainEqual(expect.stringContaining('key-file'));
  expect(loaded.filter((path) => /keys\/token-|pkcs11js|asn1/.test(path))).toEqual([]);
});
