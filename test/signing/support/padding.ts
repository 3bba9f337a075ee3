// The property that no sender can learn whether a PKCS#1 v1.5 padding was valid (RFC 3218).

import crypto from 'node:crypto';
import fc from 'fast-check';
import { unseal } from 'ngte/signing';
import { runs } from '../../support/arbitraries';
import { flipped, noise } from '../../support/data';
import { edited, recipientsOf, withEncryptedKey, withRecipients } from './frames';

const content = noise(100);
const OAEP = ['-keyopt', 'rsa_padding_mode:oaep'];

/** A block for a 2048-bit key, which is valid unless `change` spoils it. */
export function paddedBlock(key, change = (block) => block) {
  const padding = Buffer.alloc(256 - 3 - key.length, 1);
  return change(Buffer.concat([Buffer.of(0, 2), padding, Buffer.of(0), key]));
}

export function encryptRaw({ cert }, block) {
  return crypto.publicEncrypt({ key: cert, padding: crypto.constants.RSA_NO_PADDING }, block);
}

/** Each spoils the padding of a 32-byte key in its own way. */
export const SPOILERS = [
  (block) => block.fill(1, 0, 1),
  (block) => block.fill(3, 1, 2),
  (block) => block.fill(0, 2, 3),
  (block) => block.fill(0, 222, 223),
  (block) => block.fill(1, 223, 224),
];

/** All that a sender could see, and the number of decryptions that it took. */
async function observe(envelope, options) {
  const spy = jest.spyOn(crypto, 'createDecipheriv');
  try {
    const answer = await unseal(envelope, options).then(
      (opened) => ({ opened: opened.equals(content) }),
      ({ reason, message }) => ({ reason, message }),
    );
    return { ...answer, decryptions: spy.mock.calls.length };
  } finally {
    spy.mockRestore();
  }
}

/**
 * Puts a probe among random recipients, once validly padded and once not. `own` and `other` have
 * 2048-bit RSA keys, and `options` gives the key of `own` to `unseal`.
 */
export async function expectPaddingHidden(pki, own, other, options, numRuns) {
  const encrypt = (to, flags = []) => pki.encrypt(content, to, ['-aes-256-gcm', ...flags]);
  const sound = encrypt(own);
  const altered = edited(sound, ({ fields }) => (fields[3].body = flipped(fields[3].body, 0)));
  const [good] = recipientsOf(sound);
  const [foreign] = recipientsOf(encrypt(other));
  const goodUnnamed = withEncryptedKey(foreign, good.children.at(-1).body);
  const neighbours = [
    good,
    goodUnnamed,
    foreign,
    ...recipientsOf(encrypt(own)),
    ...recipientsOf(encrypt(own, OAEP)),
    ...recipientsOf(encrypt(other, OAEP)),
    ...recipientsOf(encrypt(own, [...OAEP, '-keyopt', 'rsa_oaep_md:md5'])),
    { tag: 0x30, children: [] },
  ];

  const arrangement = fc.record({
    envelope: fc.constantFrom(sound, altered),
    others: fc.array(fc.constantFrom(...neighbours), { maxLength: 4 }),
    position: fc.nat(4),
    namedAs: fc.constantFrom(good, foreign),
    spoil: fc.constantFrom(...SPOILERS),
  });
  await fc.assert(
    fc.asyncProperty(arrangement, async ({ envelope, others, position, namedAs, spoil }) => {
      const probe = (block) => {
        const recipient = withEncryptedKey(namedAs, encryptRaw(own, block));
        return observe(withRecipients(envelope, others.toSpliced(position, 0, recipient)), options);
      };
      const valid = await probe(paddedBlock(noise(32)));
      expect(await probe(paddedBlock(noise(32), spoil))).toEqual(valid);
      expect(valid.decryptions).toBeGreaterThan(0);
      const canOpen = envelope === sound && (others.includes(good) || others.includes(goodUnnamed));
      expect(valid.opened ?? false).toBe(canOpen);
    }),
    runs(numRuns),
  );
}
