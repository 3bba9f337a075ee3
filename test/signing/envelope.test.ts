// Envelopes: ours opened by `openssl`, those of `openssl` and Bouncy Castle opened here, and bad ones.

import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { seal, unseal } from 'ngte/signing';
import { MemorySource } from '../../dist/engine/byte-source';
import { runAsync } from '../../dist/engine/task';
import { describeEnvelope } from '../../dist/signing/envelope/describe';
import { expectBytes, flipped, MiB, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { NGTE, run } from '../support/processes';
import { edited, fuzzFrames, indefinite, recipientsOf, withRecipients } from './support/frames';
import { newKey, newPki, verdict } from './support/pki';

const pki = newPki();
const content = noise(10_000);
const root = pki.authority('Root');
const recipient = (name, kind?) =>
  pki.issue(name, root, { key: newKey(kind), extensions: 'subjectKeyIdentifier=hash' });
const ec = recipient('P-256');
const rsa = recipient('RSA', 2048);
const all = [ec, rsa, recipient('P-384', 'P-384'), recipient('P-521', 'P-521')];
const OAEP = '-keyopt rsa_padding_mode:oaep';

const open = (envelope, { key }, options = {}) => verdict(unseal(envelope, { key, ...options }));
const refusal = (reason, message) => ({ reason, message: expect.stringMatching(message) });
const describeBytes = (envelope) => runAsync(describeEnvelope(new MemorySource('it', envelope)));
const pkcs12 = ({ key, cert }) =>
  pki.openssl`pkcs12 -export -inkey ${key} -in ${cert} -passout pass:p`;
const ALLOW = { allowUnauthenticated: true };

describe('our envelope', () => {
  test('opens for each recipient, here and in openssl, and for nobody else', async () => {
    const envelope = await seal(content, { to: all.map(({ cert }) => cert) });
    for (const who of all) {
      expectBytes(pki.decrypt(envelope, who), content);
      expectBytes(await unseal(envelope, { key: who.key }), content);
    }
    expect(await open(envelope, root)).toBe('wrong-key');
    expect(String(pki.openssl`asn1parse -inform DER -in ${envelope}`)).toMatch(
      /authEnvelopedData[^]*rsaesOaep[^]*sha256[^]*dhSinglePass-stdDH-sha256kdf[^]*aes-256-gcm/,
    );
    const again = pki.openssl`cms -cmsout -inform DER -outform DER -in ${envelope}`;
    expectBytes(again, envelope);
  });

  test.each([0, 1, 127, 128, 65_536, 2 * MiB + 1])('holds %d bytes', async (size) => {
    const envelope = await seal(noise(size), { to: ec.cert });
    expectBytes(pki.decrypt(envelope, ec), noise(size));
    expectBytes(await unseal(envelope, { key: ec.key }), noise(size));
  });

  test('is for each device in a bundle, but not for their CA', async () => {
    const envelope = await seal(content, { to: Buffer.concat([ec.cert, rsa.cert, root.cert]) });
    expect([await open(envelope, ec), await open(envelope, rsa)]).toEqual(['accepted', 'accepted']);
    expect(await open(envelope, root)).toBe('wrong-key');
  });

  test('warns of a CA that becomes a recipient because its chain has a gap', () => {
    const device = pki.issue('Device', pki.authority('Middle', root));
    const at = folderWith({
      u: content,
      'gap.pem': Buffer.concat([device.cert, root.cert]),
      'chain.pem': Buffer.concat([ec.cert, root.cert]),
      'cas.pem': Buffer.concat([pki.authority('Ship').cert, root.cert]),
    });
    const sealFor = (file) => run(NGTE, ['seal', 'u', '-qf', '--to', file], { cwd: at() });
    expect(sealFor('gap.pem')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/warning: gap.pem \("CN=Root"\): this CA can open/),
    });
    expectBytes(pki.decrypt(readFileSync(at('u.p7m')), root), content);
    for (const file of ['chain.pem', 'cas.pem'])
      expect(sealFor(file)).toMatchObject({ status: 0, stderr: '' });
  });

  test('says which certificate of several cannot be used', () => {
    const to = Buffer.concat([ec.cert, recipient('Odd', 'P-224').cert]);
    return expect(seal(content, { to })).rejects.toMatchObject(refusal('unsupported', /CN=Odd/));
  });

  test('is not written with more in its list of recipients than can be read', async () => {
    const name = Array(900)
      .fill(`OU=${'x'.repeat(60)}`)
      .join('/');
    const { cert } = pki.issue(`Long/${name}`);
    await expect(seal(content, { to: Array(70).fill(cert) })).rejects.toMatchObject(
      refusal('too-large', /names are too long/),
    );
  });

  test.each(['pkix', 'default', 'MASK:0x800', 'utf8only'])(
    'names an issuer so that openssl finds it, with string_mask %s',
    async (mask) => {
      const config = Buffer.from(`[req]\ndistinguished_name=dn\nstring_mask=${mask}\n[dn]\n`);
      const cert = pki.openssl`req -x509 -utf8 -config ${config} -key ${ec.key} -multivalue-rdn
        -subj ${'/O=Tromsø+OU=Ωmega/CN=Ærø'} -set_serial ${'0x80'}`;
      expectBytes(pki.decrypt(await seal(content, { to: cert }), { key: ec.key, cert }), content);
    },
  );

  test('needs a recipient, with a strong key', async () => {
    expect(await verdict(seal(content, { to: [] }))).toBe('RangeError');
    expect(await verdict(seal(content, { to: recipient('Weak', 1024).cert }))).toBe('weak');
  });

  test('can be cancelled', async () => {
    const signal = AbortSignal.abort();
    expect(await verdict(seal(content, { to: ec.cert, signal }))).toBe('ABORT_ERR');
    expect(await open(await seal(content, { to: ec.cert }), ec, { signal })).toBe('ABORT_ERR');
  });
});

describe("openssl's envelope", () => {
  test.each([
    [ec, '-aes-256-gcm'],
    [ec, '-aes-128-gcm -stream'],
    [ec, '-aes-192-gcm -keyid -keyopt ecdh_kdf_md:sha512 -keyopt ecdh_cofactor_mode:1'],
    [ec, '-aes-256-gcm -outform PEM'],
    [ec, '-aes-256-gcm -outform SMIME'],
    [ec, `-aes-256-gcm -secretkey ${'00'.repeat(32)} -secretkeyid 01`],
    [ec, '-aes-256-gcm -des3-wrap'],
    [ec, '-aes-256-gcm -aes128-wrap -keyopt ecdh_kdf_md:sha224'],
    [ec, '-aes-256-gcm -wrap id-aes192-wrap-pad'],
    [rsa, '-aes-256-gcm'],
    [rsa, `-aes-256-gcm ${OAEP} -keyopt rsa_oaep_md:sha512-256`],
    [rsa, `-aes-256-gcm ${OAEP} -keyopt rsa_oaep_md:sha3-256 -keyopt rsa_mgf1_md:sha512-224`],
    [rsa, `-aes-256-gcm -stream -keyid ${OAEP}`],
    [rsa, `-aes-256-gcm ${OAEP} -keyopt rsa_oaep_md:sha384 -keyopt rsa_oaep_label:abcd`],
    [rsa, `-aes-256-gcm ${OAEP} -keyopt rsa_oaep_md:sha256 -keyopt rsa_mgf1_md:sha1`],
  ])('for $name opens (%#)', async (who, flags) => {
    expectBytes(
      await unseal(pki.encrypt(content, who, flags.split(' ')), { key: who.key }),
      content,
    );
  });

  test.each([
    [ec, '-aes-256-cbc -stream'],
    [rsa, '-aes-128-cbc'],
    [rsa, '-des3'],
    [rsa, `-des3 -stream -outform SMIME ${OAEP}`],
    [ec, '-des3'],
    [ec, '-aes-256-cbc -pwri_password secret'],
  ])('for $name with CBC opens only if that is allowed (%#)', async (who, flags) => {
    const envelope = pki.encrypt(content, who, flags.split(' '));
    await expect(unseal(envelope, { key: who.key })).rejects.toMatchObject(
      refusal('unauthenticated', flags.includes('des3') ? /Triple-DES/ : /AES-CBC/),
    );
    expectBytes(await unseal(envelope, { key: who.key, ...ALLOW }), content);
  });

  test('with Triple-DES opens from the command, which names its flag', () => {
    const at = folderWith({ 'u.p7m': pki.encrypt(content, rsa, ['-des3']), key: rsa.key });
    const unsealWith = (...flags) =>
      run(NGTE, ['unseal', 'u.p7m', '--key', 'key', ...flags], { cwd: at() });
    expect(unsealWith()).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/Triple-DES.*use --allow-unauthenticated/),
    });
    expect(unsealWith('--allow-unauthenticated').status).toBe(0);
    expectBytes(readFileSync(at('u')), content);
  });

  test.each([0, 1, 7, 8, 15, 16, 17, 256 * 1024 - 1, 256 * 1024, MiB + 5])(
    'with CBC holds %d bytes',
    async (size) => {
      for (const flags of [['-des3'], ['-aes-192-cbc', '-stream']]) {
        const envelope = pki.encrypt(noise(size), ec, flags);
        expectBytes(await unseal(envelope, { key: ec.key, ...ALLOW }), noise(size));
      }
    },
  );

  test.each([
    [rsa, '-camellia-256-cbc', /cipher \(camellia-256-cbc\) is not supported/],
    [rsa, '-aria-128-gcm', /cipher \(aria-128-gcm\) is not supported/],
    [ec, '-aes-128-ofb', /cipher \(aes-128-ofb\) is not supported/],
    [rsa, `-aes-256-gcm ${OAEP} -keyopt rsa_oaep_md:md5`, /RSA-OAEP with md5, which is not/],
    [[], '-aes-256-cbc -pwri_password secret', /sealed with a password/],
    [[], `-aes-256-gcm -secretkey ${'00'.repeat(32)} -secretkeyid 01`, /with a shared key/],
  ])('is refused with the name of what is not supported (%#)', (to, flags, message) => {
    const envelope = pki.encrypt(content, to, flags.split(' '));
    return expect(unseal(envelope, { key: to.key ?? rsa.key, ...ALLOW })).rejects.toMatchObject(
      refusal('unsupported', message),
    );
  });

  test('opens although another recipient is unsupported or damaged', async () => {
    const md5 = pki.encrypt(
      content,
      rsa,
      `-aes-256-gcm ${OAEP} -keyopt rsa_oaep_md:md5`.split(' '),
    );
    const envelope = pki.encrypt(content, rsa);
    const damaged = { tag: 0x30, children: [] };
    const list = [damaged, ...recipientsOf(md5), ...recipientsOf(envelope)];
    expectBytes(await unseal(withRecipients(envelope, list), { key: rsa.key }), content);
  });

  test('is not called altered when its RSA keys have another size', async () => {
    const envelope = pki.encrypt(content, recipient('Small', 1024));
    await expect(unseal(envelope, { key: rsa.key })).rejects.toMatchObject(
      refusal('wrong-key', /it was not sealed for the key$/),
    );
  });
});

describe("Bouncy Castle's envelope", () => {
  const read = (...path) => readFileSync(join(__dirname, ...path));
  const envelope = (name) => read('bouncy-castle', `${name}.p7m`);
  const unsealFixture = (name, options = {}, bytes = envelope(name)) =>
    unseal(bytes, { key: read('fixtures/1.1.0', `${name.split('-')[0]}.key`), ...options });
  const TEXT = 'Sealed by Bouncy Castle 1.72.\n';

  test.each([
    ['rsa-gcm-in-enveloped-data'],
    ['rsa-gcm-streamed'],
    ['ec-gcm-in-enveloped-data'],
    ['ec-attributes'],
    ['ec-user-keying-material'],
    ['rsa-des3', ALLOW],
    ['ec-des3', ALLOW],
  ])('%s opens', async (name, options = {}) => {
    expect(String(await unsealFixture(name, options))).toBe(TEXT);
  });

  test.each([
    ['ec-ccm', /cipher \(aes-128-ccm\)/],
    ['ec-mqv', /key agreement ecmqv-sha256/],
    ['ec-camellia-wrap', /key wrap camellia-128-wrap/],
  ])('%s is refused by name', (name, message) =>
    expect(unsealFixture(name)).rejects.toMatchObject(refusal('unsupported', message)),
  );

  test('has its tag checked where it follows the ciphertext', async () => {
    const name = 'ec-gcm-in-enveloped-data';
    expect(await describeBytes(envelope(name))).toMatchObject({
      authenticated: true,
      contentSize: TEXT.length,
    });
    for (const at of [-11, -40])
      expect(await verdict(unsealFixture(name, {}, flipped(envelope(name), at)))).toBe('altered');
  });

  test('must have the content type that its attributes give', async () => {
    const bytes = envelope('ec-attributes');
    bytes[bytes.indexOf('06092a864886f70d010702', 'hex') + 10] = 1;
    await expect(unsealFixture('ec-attributes', {}, bytes)).rejects.toMatchObject(
      refusal('malformed', /content type as data/),
    );
  });
});

describe('a description', () => {
  test('gives the cipher, the size and each recipient', async () => {
    const issuer = pki.authority('Port, Inc/O=Harbour');
    const ship = pki.issue('Ship', issuer);
    const { serialNumber } = new X509Certificate(ship.cert);
    expect(await describeBytes(await seal(content, { to: ship.cert }))).toStrictEqual({
      cipher: 'aes-256-gcm',
      authenticated: true,
      contentSize: content.length,
      recipients: [
        {
          type: 'key-agreement',
          algorithm: 'ecdh-sha256',
          issuer: 'CN=Port\\, Inc, O=Harbour',
          serialNumber,
        },
      ],
    });
  });

  test('is given for an envelope that cannot be opened', async () => {
    const flags = `-camellia-128-cbc -keyid -outform PEM -pwri_password x -secretkey ${'00'.repeat(16)} -secretkeyid 0a`;
    const text = pki.openssl`x509 -noout -ext subjectKeyIdentifier -in ${rsa.cert}`;
    const keyIdentifier = String(text).split('\n')[1].replace(/[ :]/g, '');
    expect(await describeBytes(pki.encrypt(content, rsa, flags.split(' ')))).toStrictEqual({
      cipher: 'camellia-128-cbc',
      authenticated: false,
      contentSize: null,
      recipients: [
        { type: 'key-transport', algorithm: 'rsa-pkcs1-v1.5', keyIdentifier },
        { type: 'shared-key', algorithm: 'aes-128-wrap', keyIdentifier: '0A' },
        { type: 'password', algorithm: 'pwri-kek' },
      ],
    });
  });
});

describe('a bad envelope', () => {
  const streamed = pki.encrypt(content, ec, ['-aes-256-gcm', '-stream']);
  const start = streamed.subarray(0, streamed.indexOf('a08004821000', 'hex') + 2);
  const nested = Array.from({ length: 20 }).reduce((inner) => indefinite(0x24, inner), Buffer.of());
  const hex = (text) => Buffer.from(text, 'hex');

  const shortTag = Buffer.concat([
    streamed.subarray(0, -24),
    hex('0404'),
    streamed.subarray(-22, -18),
    Buffer.alloc(6),
  ]);
  shortTag[start.length - 3] = 4;

  const whole = pki.encrypt(content, ec);
  const cbc = pki.encrypt(content, ec, ['-aes-256-cbc']);
  const pem = pki.encrypt(content, ec, ['-aes-256-gcm', '-outform', 'PEM']);

  test('in PEM may follow text that starts with the digit 0', async () => {
    const text = Buffer.concat([Buffer.from('01 update\n'), pem]);
    expectBytes(await unseal(text, { key: ec.key }), content);
  });

  test('whose recipient names the key is not said to be for another', async () => {
    const envelope = edited(whole, ({ recipients }) => {
      const wrappedKey = recipients[0].children.at(-1).children[0].children[1];
      wrappedKey.body = flipped(wrappedKey.body, 0);
    });
    await expect(unseal(envelope, { key: pkcs12(ec), passphrase: 'p' })).rejects.toMatchObject(
      refusal('altered', /names the key as a recipient/),
    );
  });

  test.each([
    [
      /content type as SignedData/,
      edited(whole, (e) => (e.content[0].body = hex('2a864886f70d010702'))),
    ],
    [/content is detached/, edited(whole, (e) => e.content.pop())],
    [
      /makes no tag/,
      edited(whole, (e) => (e.content[1].children[0].body = hex('60864801650304012a'))),
    ],
    [
      /does not have the size/,
      edited(whole, (e) => (e.content[1].children[0].body = hex('608648016503040106'))),
    ],
    [/last block is cut short/, edited(cbc, (e) => (e.content[2].body = Buffer.alloc(17)))],
    [/a recipient cannot be read/, withRecipients(whole, [{ tag: 0xa1, children: [] }])],
    [/too many recipients/, withRecipients(whole, Array(1001).fill(recipientsOf(whole)[0]))],
    [/holds 2 CMS messages/, Buffer.concat([pem, pem])],
    [/altered/, flipped(streamed, 5000)],
    [/altered/, flipped(streamed, -7)],
    [/tag is too short/, shortTag],
    [/cut short/, streamed.subarray(0, -1)],
    [/cut short/, Buffer.alloc(0)],
    [/cut short/, Buffer.concat([start, hex('0488ffffffffffffffff')])],
    [/length is invalid/, Buffer.concat([start, hex('0489'), Buffer.alloc(20)])],
    [/length is invalid/, Buffer.concat([start, hex('04800000')])],
    [/nest too deeply/, Buffer.concat([start, nested])],
    [/other data follows/, Buffer.concat([streamed, hex('00')])],
    [/\(SignedData\), but not an envelope/, pki.sign(content, ec)],
    [/not a CMS envelope/, content],
  ])('is refused: %s (%#)', (message, envelope) =>
    expect(unseal(envelope, { key: ec.key })).rejects.toThrow(message),
  );
});

fuzzFrames(pki, ec, 200);
