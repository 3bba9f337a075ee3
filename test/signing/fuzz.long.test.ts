import fc from 'fast-check';
import { createSignature, createTrust, SigningError, verifySignature } from 'ngte/signing';
import { runs } from '../support/arbitraries';
import { noise } from '../support/data';
import { damaged, fuzzFrames } from './support/frames';
import { newKey, newPki } from './support/pki';

const pki = newPki();
const root = pki.authority('Root');
const ec = pki.issue('EC', root);

fuzzFrames(pki, ec, 12_000);
fuzzFrames(pki, pki.issue('RSA', root, { key: newKey(2048) }), 4000);

test('a damaged signature gives its signer unchanged, or a SigningError', async () => {
  const content = noise(100);
  const trust = createTrust({ anchors: root.cert });
  const signature = await createSignature(content, { key: ec.key, cert: ec.cert, version: 3 });
  const expected = await verifySignature(content, signature, trust);
  await fc.assert(
    fc.asyncProperty(damaged(fc.constant(signature)), (bytes) =>
      verifySignature(content, bytes, trust).then(
        (signers) => expect(signers).toEqual(expected),
        (error) => expect(error).toBeInstanceOf(SigningError),
      ),
    ),
    runs(8000),
  );
});

test('no damage to a CRL lets its revoked signer through, or gives another kind of error', async () => {
  const content = noise(100);
  const signature = pki.sign(content, ec);
  const crl = pki.openssl`crl -in ${pki.crl(root, [ec])} -outform DER`;
  await fc.assert(
    fc.asyncProperty(damaged(fc.constant(crl)), (crls) =>
      expect(verifySignature(content, signature, { anchors: root.cert, crls })).rejects.toThrow(
        SigningError,
      ),
    ),
    runs(2000),
  );
});
