import { readFileSync } from 'node:fs';
import { encodePartsSync, encodeSync } from 'ngte';
import { expectBytes, flipped, MiB, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { shell } from '../support/processes';
import { inDays, newPki } from './support/pki';

const pki = newPki();
const root = pki.authority('Root');
const ca = pki.authority('CA', root);
const signer = pki.issue('Updates', ca);
const second = pki.issue('Second \x1b[2J', root);
const source = noise(3000);
const container = encodeSync(source, { name: 'charts.bin' });
const signature = pki.sign(container, signer, { chain: [ca] });
const SIGNER = '--key signer.key --cert signer.pem --chain ca.pem';

function workplace(files = {}) {
  const at = folderWith({
    'root.pem': root.cert,
    'ca.pem': ca.cert,
    'signer.pem': signer.cert,
    'signer.key': signer.key,
    ...files,
  });
  return Object.assign((line, env?) => shell(line, { cwd: at(), env }), {
    read: (name) => readFileSync(at(name)),
    list: at.list,
  });
}

const OK = { status: 0, stderr: '' };
const refusal = (message, status = 1) => ({
  status,
  stdout: '',
  stderr: expect.stringMatching(message),
});

test('a set is signed once, by two keys, and openssl agrees', () => {
  const parts = encodePartsSync(source, { name: 'charts.bin', partSizeKb: 2 });
  const p12 = pki.openssl`pkcs12 -export -inkey ${second.key} -in ${second.cert} -passout pass:é`;
  const sh = workplace({ u: parts[0], 'u.002': parts[1], 'second.p12': p12 });
  expect(sh(`ngte sign u.002 u ${SIGNER} --update-version 7`)).toMatchObject(OK);
  const append = 'ngte sign u --key second.p12 --append --update-version 7';
  expect(sh(append)).toMatchObject(refusal(/needs a passphrase.*NGTE_PASSPHRASE/));
  expect(sh(append, { NGTE_PASSPHRASE: 'é' })).toMatchObject(OK);
  pki.verify(Buffer.concat(parts), sh.read('u.p7s'), root);

  const terms = '--trust root.pem --min-signers 2 --min-version 7';
  const piped = sh(`cat u u.002 | ngte decode - ${terms} --signature u.p7s`);
  expectBytes(piped.bytes, source);
  const { stdout } = sh('ngte inspect u.002');
  expect(stdout).toMatch(/signer \(not verified[^]*CN=Updates[^]*version +7/);
  expect(stdout).toContain('CN=Second');
  expect(stdout).not.toContain('\x1b');
});

test.each([
  ['u --trust root.pem --min-version 1', /too old/],
  [`u --trust root.pem --at ${inDays(40).toISOString().slice(0, 10)}`, /expired/],
  ['u --trust root.pem --at 2030-02-30', /--at must be a time/],
  ['u --trust root.pem --crl root.crl --crl ca.crl', /revoked/],
  ['u --trust root.pem --crl /dev/null', /needs a current CRL/],
  ['u --trust root.pem --signature /dev/zero', /over 1 MiB/],
  ['- --trust root.pem < u', /unsigned/],
  ['u --min-version 1', /--min-version needs --trust/],
])('decode %s gives no byte', (args, message) => {
  const crls = { 'root.crl': pki.crl(root), 'ca.crl': pki.crl(ca, [signer]) };
  const sh = workplace({ u: container, 'u.p7s': signature, ...crls });
  expect(sh(`ngte decode ${args} -o -`)).toMatchObject(refusal(message));
});

test('verify reports on each file, with its signers or the reason', () => {
  const signed = {
    a: container,
    'a.p7s': signature,
    b: flipped(container, 36),
    'b.p7s': signature,
  };
  const sh = workplace({ ...signed, c: container });
  const { status, stdout } = sh('ngte verify --trust root.pem a b c --json');
  expect(status).toBe(1);
  expect(stdout.trim().split('\n').map(JSON.parse)).toMatchObject([
    { ok: true, signers: [{ subject: 'CN=Updates' }] },
    { ok: false, error: { reason: 'altered' } },
    { ok: false, error: { reason: 'unsigned' } },
  ]);
});

test('a damaged signature is only a warning for inspect', () => {
  const result = workplace({ u: container, 'u.p7s': 'junk' })('ngte inspect u');
  expect(result).toMatchObject({ status: 0, stderr: expect.stringMatching(/warning: u.p7s/) });
});

test.each([
  ['u.p7s', 'decode u --trust root.pem'],
  ['root.pem', 'decode u --trust root.pem'],
  ['signer.key', `sign u ${SIGNER}`],
  ['signer.key', 'request --key signer.key --subject CN=a'],
  ['signer.pem', 'seal u --to signer.pem'],
])('--force spares %s in %s', (name, command) => {
  const sh = workplace({ u: container, 'u.p7s': signature });
  const before = sh.read(name);
  expect(sh(`ngte ${command} -f -o ${name}`)).toMatchObject(refusal(/would replace/, 4));
  expect(sh.read(name)).toEqual(before);
});

test('an envelope passes through pipes, and a bad one gives no byte', () => {
  const cbc = pki.encrypt(source, signer, ['-aes-256-cbc']);
  const sh = workplace({ u: noise(5 * MiB), 'cbc.p7m': cbc });
  const envelope = sh('ngte seal - --to root.pem signer.pem < u | tee u.p7m').bytes;
  expectBytes(pki.decrypt(envelope, signer), noise(5 * MiB));
  expectBytes(sh('ngte unseal - --key signer.key < u.p7m').bytes, noise(5 * MiB));
  expect(
    sh('(head -c -16 u.p7m; echo 123456789012345) | ngte unseal - --key signer.key'),
  ).toMatchObject(refusal(/altered/));
  expect(sh('ngte unseal cbc.p7m --key signer.key')).toMatchObject(
    refusal(/--allow-unauthenticated/),
  );
  expect(sh('ngte unseal cbc.p7m --key signer.key --allow-unauthenticated')).toMatchObject(OK);
  expectBytes(sh.read('cbc'), source);
});
