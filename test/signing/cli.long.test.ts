import { readFileSync } from 'node:fs';
import { encodePartsSync, encodeSync } from 'ngte';
import { expectBytes, flipped, MiB, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { shell } from '../support/processes';
import { jsonLines } from '../support/session';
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
  const first = sh(`ngte sign u.002 u ${SIGNER} --update-version 7 --json`);
  expect([first, jsonLines(first.stdout)]).toMatchObject([OK, [{ path: 'u.p7s' }]]);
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

describe('sign', () => {
  test('with --trust writes nothing that would be refused', () => {
    const sh = workplace({ u: container, 'u.p7s': signature, 'ca.crl': pki.crl(ca, [signer]) });
    const lacksChain = 'ngte sign -f u --key signer.key --cert signer.pem --trust root.pem';
    expect(sh(lacksChain)).toMatchObject(refusal(/untrusted/));
    expect(sh(`ngte sign -f u ${SIGNER} --trust ca.pem --crl ca.crl`)).toMatchObject(
      refusal(/revoked/),
    );
    expect(sh.read('u.p7s')).toEqual(signature);
    expect(sh(`ngte sign -f --trust root.pem ${SIGNER} u`)).toMatchObject(OK);
    pki.verify(container, sh.read('u.p7s'), root);
  });

  test('warns of a key or a version that a later one replaces', () => {
    const line = `ngte sign u --key other.key ${SIGNER} --update-version 1 --update-version 2`;
    expect(workplace({ u: container })(line)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/--key is given more than once.*\n.*--update-version is/),
    });
  });

  test('warns once for many files', () => {
    const sh = workplace({ a: container, b: container });
    const { status, stderr } = sh(
      'ngte sign -q a b --key signer.key --cert signer.pem --chain root.pem',
    );
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^ngte: warning: .*"CN=CA".*\n$/)]);
  });

  test.each(['-o both', '-o - > both'])('--append %s keeps the first signer', (output) => {
    const sh = workplace({
      u: container,
      'u.p7s': signature,
      k: Buffer.concat([second.key, second.cert]),
    });
    expect(sh(`ngte sign u --key k --append ${output}`)).toMatchObject(OK);
    expect(sh('ngte verify u --trust root.pem --signature both --min-signers 2')).toMatchObject(OK);
  });
});

describe('a folder', () => {
  const derCrl = (...args) => pki.openssl`crl -in ${pki.crl(...args)} -outform DER`;
  function withFolder() {
    const crls = { 'root.crl': pki.crl(root), 'ca.crl': derCrl(ca), bad: derCrl(ca, [signer]) };
    const sh = workplace({ u: container, 'u.p7s': signature, ...crls });
    expect(
      sh('mkdir -p pki/..data empty && cp root.pem *.crl pki && touch pki/.hidden.pem'),
    ).toMatchObject(OK);
    return sh;
  }

  test('serves --trust and --crl at once, rehashed or not, and sign embeds its CRLs', () => {
    const sh = withFolder();
    expect(sh('ngte verify --trust pki --crl pki/ u')).toMatchObject(OK);
    expect(
      sh('openssl rehash pki 2> /dev/null; ngte verify --trust pki --crl pki u'),
    ).toMatchObject(OK);
    expect(sh(`ngte sign -f --trust pki --crl pki ${SIGNER} u`)).toMatchObject(OK);
    expect(sh('ngte verify u --trust root.pem --crl /dev/null')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('it is empty, so it adds no CRL'),
    });
  });

  test('may hold other files, which are skipped with a warning', () => {
    const line =
      'cp signer.key pki; echo Hello > pki/README; mkdir pki/old; ngte verify u --trust root.pem --crl pki';
    expect(withFolder()(line)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/old: skipped[^]*README: skipped[^]*signer.key: skipped/),
    });
  });

  test('does not let an update that lies in it vouch for itself', () => {
    const forger = pki.issue('Forger');
    const forged = encodeSync(Buffer.concat([Buffer.from('\n'), forger.cert]), {
      name: 'a',
      mode: 0,
    });
    const der = pki.sign(forged, forger);
    const pem = pki.openssl`cms -cmsout -inform DER -in ${der} -outform PEM`;
    const sh = workplace({ u: forged, 'u.p7s': der, sig: Buffer.concat([forger.cert, pem]) });
    expect(sh('ngte verify --trust . u')).toMatchObject(refusal(/u.p7s: skipped[^]*untrusted/));
  });

  test.each([
    ['cp bad pki/any-name', '--trust pki --crl pki', /revoked/, 1],
    [
      'openssl crl2pkcs7 -inform DER -in bad -certfile ca.pem -outform DER -out pki/both.p7b',
      '--trust root.pem --crl pki',
      /revoked/,
      1,
    ],
    ['touch pki/new.crl', '--trust root.pem --crl pki', /pki\/new.crl/, 1],
    ['head -c 150 bad > pki/cut', '--trust root.pem --crl pki', /pki\/cut/, 1],
    ['echo 404 > pki/new.crl', '--trust root.pem --crl pki', /pki\/new.crl/, 1],
    ['ln -s gone pki/new.crl', '--trust root.pem --crl pki', /new.crl: no such file/, 3],
    ['cp bad pki/ca.crl', '--trust pki', /revoked/, 1],
    ['true', '--trust empty', /empty: .*holds none/, 1],
    ['true', '--trust root.pem --crl empty', /empty: .*holds none/, 1],
  ])('after "%s" is refused by %s', (change, options, message, status) => {
    expect(withFolder()(`${change}; ngte verify u ${options}`)).toMatchObject(
      refusal(message, status),
    );
  });
});

describe('a wildcard', () => {
  const parts = encodePartsSync(source, { name: 'charts.bin', partSizeKb: 2 });
  const inbox = (files = {}) =>
    workplace({
      'in-a': parts[0],
      'in-a.002': parts[1],
      'in-a.p7s': pki.sign(Buffer.concat(parts), signer, { chain: [ca] }),
      ...files,
    });

  test.each(['decode --trust root.pem', 'decode', 'verify --trust root.pem', `sign -f ${SIGNER}`])(
    'passes over the signatures in %s',
    (command) => {
      const { status, stdout } = inbox()(`ngte ${command} --json in-* ./in-a.p7s`);
      expect([status, JSON.parse(stdout)]).toMatchObject([0, { file: 'in-a', ok: true }]);
    },
  );

  test('still reports a signature whose container is missing', () => {
    expect(inbox({ 'in-b.p7s': signature })('ngte verify -q in-*')).toMatchObject(
      refusal(/^ngte: in-b.p7s: .*it is a signature/, 2),
    );
  });

  test('does not hide a container that is named like a signature', () => {
    expect(inbox({ 'in-a.p7s': container })('ngte verify in-*').stdout).toContain('in-a.p7s: OK');
  });

  test('keeps the signatures from being replaced', () => {
    const sh = inbox({ 'in-b': encodeSync(source, { name: 'in-a.p7s' }) });
    const before = sh.read('in-a.p7s');
    expect(sh('ngte decode -f in-*')).toMatchObject(refusal(/would replace/, 4));
    expectBytes(sh.read('in-a.p7s'), before);
  });
});

describe('inspect', () => {
  const asPem = (der) => pki.openssl`cms -cmsout -inform DER -in ${der} -outform PEM`;
  const envelope = pki.encrypt(source, signer);

  test.each([signature, asPem(signature)])('describes a signature (%#)', (file) => {
    const sh = workplace({ file });
    expect(sh('ngte inspect file').stdout).toMatch(
      /CMS signature[^]*not verified[^]*CN=Updates[^]*embedded certificate\n +subject +CN=CA/,
    );
    expect(JSON.parse(sh('cat file | ngte inspect - --json').stdout)).toMatchObject({
      ok: true,
      kind: 'signature',
      signers: [{ subject: 'CN=Updates', verified: false }],
      certificates: { length: 2 },
      crlCount: 0,
    });
  });

  test.each([envelope, asPem(envelope)])('describes an envelope (%#)', (file) => {
    const sh = workplace({ file });
    expect(sh('ngte inspect file').stdout).toMatch(/aes-256-gcm \(authenticated[^]*issuer +CN=CA/);
    expect(JSON.parse(sh('ngte inspect file --json').stdout)).toMatchObject({
      kind: 'envelope',
      contentSize: source.length,
      recipients: [{ issuer: 'CN=CA', serialNumber: signer.serial.toString(16).toUpperCase() }],
    });
  });

  test('escapes names, and fails on what is damaged or of another kind', () => {
    const sh = workplace({ odd: pki.sign(container, second), cut: signature.subarray(0, 200) });
    const { stdout } = sh('ngte inspect odd');
    expect(stdout).toMatch(/Second \\(u00)?1b\[2J/i);
    expect(stdout).not.toContain('\x1b');
    expect(sh('ngte inspect cut')).toMatchObject(refusal(/cut: .*damaged/));
    expect(sh('ngte inspect root.pem')).toMatchObject(refusal(/not an .ngte file/, 2));
  });
});

describe('seal --to', () => {
  // A file that merely holds a certificate is no recipient.
  const text = Buffer.concat([Buffer.from('notes\n'), second.cert]);

  test.each([
    ['a b --to signer.pem root.pem', 2, /^$/],
    ['--to signer.pem a b', 1, /^$/],
    ['--to=signer.pem a b', 1, /^$/],
    ['--to signer.pem --to root.pem a b', 2, /^$/],
    ['--to signer.pem a --to root.pem b', 2, /^$/],
    ['--to signer.pem root.pem -- a b', 2, /^$/],
    ['--to signer.pem root.pem a b', 2, /root.pem is taken for a recipient/],
  ])('works in "%s"', (args, count, warning) => {
    const sh = workplace({ a: text, b: source });
    expect(sh(`ngte seal ${args}`)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(warning),
    });
    expectBytes(pki.decrypt(sh.read('a.p7m'), signer), text);
    expectBytes(pki.decrypt(sh.read('b.p7m'), signer), source);
    expect(JSON.parse(sh('ngte inspect b.p7m --json').stdout).recipients).toHaveLength(count);
  });

  test('warns if the only file looks like one more recipient', () => {
    expect(workplace()('ngte seal --to signer.pem root.pem')).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/root.pem is taken for the file to seal/),
    });
  });

  test.each(['binary', 'text', 'empty', 'large'])(
    'says that it took the %s file for a recipient',
    (name) => {
      const sh = workplace({ binary: container, text: 'notes', empty: '', two: source });
      const before = sh('truncate -s 129M large; ls').stdout;
      expect(sh(`ngte seal --to signer.pem ${name} -f two`)).toMatchObject(
        refusal(
          new RegExp(`^ngte: ${name}: .*--to took it for a recipient.*put -- before the files`),
        ),
      );
      expect(sh('ls').stdout).toBe(before);
    },
  );

  test.each(['--to junk', '--to signer.pem --to junk', '--to signer.pem junk.pem'])(
    'does not blame the order of the arguments in "%s"',
    (args) => {
      const sh = workplace({ junk: 'junk', 'junk.pem': 'junk', u: source });
      expect(sh(`ngte seal u ${args}`)).toMatchObject(refusal(/^ngte: junk(?!.*--to took)/));
    },
  );

  test('still needs a file', () => {
    expect(workplace()('ngte seal --to signer.pem')).toMatchObject(
      refusal(/^ngte: missing required/),
    );
  });
});

test.each([
  'sign u --key signer.key --cert "$URI"',
  'sign u --key "$URI" --cert "$URI"',
  `sign u ${SIGNER} --chain "$URI"`,
  `sign u ${SIGNER} --update-version "$URI"`,
  `sign u ${SIGNER} -o "$URI" --json`,
  `sign "$URI" ${SIGNER} --json`,
  'sign u --key " $URI"',
  'sign u --key $URI',
  'verify u --trust "$URI"',
  'verify u --password-file "$URI"',
  'seal u --to "$URI"',
  'encode "$URI" --json',
  'sign u --key signer.key "--kee $URI"',
  '"$URI"',
  'verify u --trust "$URI: 864209"',
  'verify u --at "$URI"$\'\\n864209\'',
  'encode u -o v --like "$URI"',
  'request --key signer.key --subject "$URI"',
  'unseal u --key signer.key --passphrase-file x "$URI"',
  '-V > /dev/null; NGTE_DIALECT="$URI" ngte encode u -o v',
])('%s prints no PIN', (args) => {
  const URI = 'pkcs11:token=My token?module-path=/no/such.so&pin-value=864209"\'864209';
  const { status, stdout, stderr } = workplace({ u: container })(`ngte ${args}`, { URI });
  expect([status > 0, stderr]).toEqual([true, expect.stringMatching(/^ngte: /)]);
  expect(stdout + stderr).not.toContain('864209');
});
