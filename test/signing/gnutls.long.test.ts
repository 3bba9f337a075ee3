// GnuTLS has a CMS parser of its own, which is stricter than OpenSSL's about OIDs.

import { createSignature } from 'ngte/signing';
import { flipped, noise } from '../support/data';
import { run, testIf } from '../support/processes';
import { newKey, newPki } from './support/pki';

const pki = newPki();
const content = noise(5000);
const root = pki.authority('Root');
const ca = pki.authority('CA', root);
const [rsa, ...curves] = [2048, 'P-256', 'P-384', 'P-521'].map((kind) =>
  pki.issue(String(kind), ca, { key: newKey(kind) }),
);
const withCerttool = testIf('certtool --version');

const signAs = ({ key, cert }, options) =>
  createSignature(content, { key, cert, chain: ca.cert, ...options });

/** How many signers certtool accepts, and its exit status. */
function certtool(signature, data) {
  const { status, stdout, stderr } = run('certtool', [
    ...['--p7-verify', '--inder', '--infile', pki.file(signature)],
    ...['--load-data', pki.file(data), '--load-ca-certificate', root.certPath],
  ]);
  return { status, accepted: (stdout + stderr).match(/Signature status: ok/g)?.length ?? 0 };
}

describe.each([rsa, ...curves])('certtool, given a signature by the key $name,', (signer) => {
  withCerttool.each([
    ['no options', {}],
    ['version 0', { version: 0 }],
    ['the highest version', { version: 2 ** 53 - 1 }],
    ['SHA-384', { digest: 'sha384', version: 7 }],
    ['SHA-512', { digest: 'sha512', version: 7 }],
    ['CRLs', { crls: [pki.crl(root), pki.crl(ca)], version: 7 }],
  ])('accepts it with %s, but not for other content', async (_, options) => {
    const signature = await signAs(signer, options);
    expect(certtool(signature, content)).toEqual({ status: 0, accepted: 1 });
    expect(certtool(signature, flipped(content, 0))).toEqual({ status: 1, accepted: 0 });
  });
});

withCerttool('certtool accepts each signer after appending', async () => {
  let appendTo;
  for (const signer of [rsa, ...curves]) appendTo = await signAs(signer, { appendTo, version: 7 });
  expect(certtool(appendTo, content)).toEqual({ status: 0, accepted: 4 });
});
