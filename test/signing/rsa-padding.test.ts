// Envelopes with RSA PKCS#1 v1.5 padding must open, and must not show whether a padding was valid.

import {
  constants,
  createDecipheriv,
  createPrivateKey,
  privateDecrypt,
  randomBytes,
} from 'node:crypto';
import { unseal } from 'ngte/signing';
import { expectBytes, noise } from '../support/data';
import { edited, recipientsOf, withEncryptedKey, withRecipients } from './support/frames';
import { encryptRaw, expectPaddingHidden, paddedBlock, SPOILERS } from './support/padding';
import { newKey, newPki, verdict } from './support/pki';

const pki = newPki();
const ships = ['A', 'B', 'C'].map((name) => pki.issue(name, undefined, { key: newKey(2048) }));
const [own, other] = ships;
const content = noise(1000);
const key = createPrivateKey(own.key);
const pkcs12 = pki.openssl`pkcs12 -export -inkey ${own.key} -in ${own.cert} -passout pass:p -iter 1`;

function contentKeyOf(envelope) {
  const { body } = recipientsOf(envelope)[0].children.at(-1);
  return privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, body).subarray(-32);
}

const recipientWith = (envelope, block) =>
  withEncryptedKey(recipientsOf(envelope)[0], encryptRaw(own, block));

test.each([
  ['alone', { key }],
  ['with its certificate', { key: pkcs12, passphrase: 'p' }],
])('a key %s hides the padding in generated arrangements of recipients', (_, options) =>
  expectPaddingHidden(pki, own, other, options, 40),
);

test.each(['-aes-256-gcm', '-aes-128-cbc', '-des3'])(
  '%s opens for each recipient',
  async (flag) => {
    const envelope = pki.encrypt(content, ships, [flag]);
    for (const ship of ships)
      expectBytes(await unseal(envelope, { key: ship.key, allowUnauthenticated: true }), content);
  },
);

test('a key opens what was sealed for an earlier certificate of its own', async () => {
  const earlier = pki.issue('Earlier', undefined, { key: own.key });
  const envelope = pki.encrypt(content, [other, earlier]);
  expectBytes(await unseal(envelope, { key: pkcs12, passphrase: 'p' }), content);
});

test('the right content key is of no use in a bad padding', async () => {
  const envelope = pki.encrypt(content, own);
  const open = (spoil?) => {
    const recipient = recipientWith(envelope, paddedBlock(contentKeyOf(envelope), spoil));
    return verdict(unseal(withRecipients(envelope, [recipient]), { key }));
  };
  expect(await open()).toBe('accepted');
  for (const spoil of SPOILERS) expect(await open(spoil)).toBe('altered');
});

describe('without a tag', () => {
  const options = { key, allowUnauthenticated: true };
  const envelope = pki.encrypt(content, own, ['-aes-256-cbc']);

  test('a bad RSA padding gets the answer of a bad CBC padding', async () => {
    // The content ends in eight bytes of padding, and this makes the last of them 0x88.
    const badCbc = edited(
      envelope,
      ({ content: [, , { body }] }) => (body[body.length - 17] ^= 0x80),
    );
    const answer = (bytes) =>
      unseal(bytes, options).catch(({ reason, message }) => [reason, message]);
    const badRsa = withRecipients(badCbc, [
      recipientWith(badCbc, paddedBlock(noise(32), SPOILERS[1])),
    ]);
    expect(await answer(badCbc)).toEqual(['wrong-key', expect.stringMatching(/or was altered/)]);
    expect(await answer(badRsa)).toEqual(await answer(badCbc));
  });

  test('a wrong key that passes the CBC padding does not displace the right one', async () => {
    const fresh = pki.encrypt(content, own, ['-aes-256-cbc']);
    const [iv, lastBlock] = [fresh.subarray(-32, -16), fresh.subarray(-16)];
    const lastByte = (aesKey) =>
      createDecipheriv('aes-256-cbc', aesKey, iv).setAutoPadding(false).update(lastBlock)[15];
    let wrongKey = randomBytes(32);
    while (lastByte(wrongKey) !== 1) wrongKey = randomBytes(32);

    for (const spoil of [undefined, SPOILERS[1]]) {
      const chosen = recipientWith(fresh, paddedBlock(wrongKey, spoil));
      for (const position of [0, 1]) {
        const list = recipientsOf(fresh).toSpliced(position, 0, chosen);
        expectBytes(await unseal(withRecipients(fresh, list), options), content);
      }
    }
  });

  test('no random key is taken for the right one', async () => {
    // One random key in 256 gives valid CBC padding, so 98 % of runs meet one here.
    const fresh = pki.encrypt(content, own, ['-aes-256-cbc']);
    const bad = recipientWith(fresh, paddedBlock(noise(32), SPOILERS[1]));
    const list = [...Array(999).fill(bad), ...recipientsOf(fresh)];
    expectBytes(await unseal(withRecipients(fresh, list), options), content);
  });
});
