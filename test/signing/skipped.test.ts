// Whatever is not used in a file of certificates gives a warning, apart from a private key.

import { encodeSync } from 'ngte';
import { createSignature, seal } from 'ngte/signing';
import { folderWith } from '../support/folders';
import { NGTE, run } from '../support/processes';
import { newPki } from './support/pki';

const pki = newPki();
const root = pki.authority('Root');
const { key, cert } = pki.issue('Updates', root);
const container = encodeSync(Buffer.from('an update'), { name: 'a.txt' });
const crl = pki.crl(root);
const publicKey = pki.openssl`pkey -in ${key} -pubout`;

const OF_CRLS = 'only its certificates are used, and not its CRLs';
const OF_BLOCK = 'skipped a PEM block of the type PUBLIC KEY';

describe.each([
  ['a CRL', Buffer.concat([cert, crl]), [OF_CRLS]],
  ['a CRL in a PKCS#7 bundle', pki.openssl`crl2pkcs7 -in ${crl} -certfile ${cert}`, [OF_CRLS]],
  ['an unknown block', Buffer.concat([publicKey, cert]), [OF_BLOCK]],
  ['a private key', Buffer.concat([key, cert]), []],
])('%s beside a certificate', (_, file, problems) => {
  const outcome = problems.length > 0 ? 'a warning' : 'no warning';

  test.each(['cert', 'chain'])(`gives ${outcome} in %s`, async (option) => {
    const onWarning = jest.fn();
    await createSignature(container, { key, cert, [option]: file, onWarning });
    expect(onWarning.mock.calls).toEqual(problems.map((problem) => [`${option}: ${problem}`]));
  });

  test(`gives ${outcome} in to`, async () => {
    const emitWarning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    await seal(container, { to: file });
    const { calls } = emitWarning.mock;
    emitWarning.mockRestore();
    expect(calls).toEqual(problems.map((problem) => [`to: ${problem}`, { code: 'NGTE_SIGNING' }]));
  });

  test.each([
    'sign u --key key --cert file',
    'sign u --key key --cert cert --chain file',
    'seal u --to file',
  ])(`gives ${outcome} in ngte %s`, (line) => {
    const at = folderWith({ u: container, key, cert, file });
    expect(run(NGTE, line.split(' '), { cwd: at() })).toMatchObject({
      status: 0,
      stderr: problems.map((problem) => `ngte: warning: file: ${problem}\n`).join(''),
    });
  });
});

test.each([
  ['without', undefined],
  ['with', root.cert],
])('an unknown block beside a CRL to embed gives one warning, %s anchors', async (_, anchors) => {
  const onWarning = jest.fn();
  const crls = Buffer.concat([crl, publicKey]);
  await createSignature(container, { key, cert, crls, anchors, onWarning });
  expect(onWarning.mock.calls).toEqual([[`crls: ${OF_BLOCK}`]]);
});
