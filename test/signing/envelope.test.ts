import { seal, unseal } from 'ngte/signing';
import { expectBytes, flipped, MiB, noise } from '../support/data';
import { fuzzFrames, indefinite } from './support/frames';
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
    [rsa, '-aes-256-gcm'],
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
  ])('for $name with CBC opens only if that is allowed', async (who, flags) => {
    const envelope = pki.encrypt(content, who, flags.split(' '));
    expect(await open(envelope, who)).toBe('unauthenticated');
    expectBytes(await unseal(envelope, { key: who.key, allowUnauthenticated: true }), content);
  });

  test('with another cipher is refused', async () => {
    const envelope = pki.encrypt(content, rsa, ['-des3']);
    expect(await open(envelope, rsa, { allowUnauthenticated: true })).toBe('unsupported');
  });

  test('does not tell bad PKCS#1 v1.5 padding from a bad tag', async () => {
    const envelope = pki.encrypt(content, rsa);
    const wrappedKey = envelope.indexOf('04820100', 'hex') + 100;
    const [padding, tag] = await Promise.all(
      [wrappedKey, -1].map((at) => unseal(flipped(envelope, at), { key: rsa.key }).catch(String)),
    );
    expect(padding).toMatch(/altered/);
    expect(padding).toBe(tag);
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

  test.each([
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
    [/not an envelope/, pki.sign(content, ec)],
    [/not a CMS envelope/, content],
  ])('is refused: %s (%#)', (message, envelope) =>
    expect(unseal(envelope, { key: ec.key })).rejects.toThrow(message),
  );
});

fuzzFrames(pki, ec, 200);
