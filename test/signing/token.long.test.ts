// A real PKCS#11 token, in software. Needs softhsm2 and opensc.

import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { encodeSync } from 'ngte';
import { expectBytes, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { inChild, NGTE, shell } from '../support/processes';
import { newPki } from './support/pki';

const MODULE = '/usr/lib/softhsm/libsofthsm2.so';
const PIN = 'pin-4711';
const hasTools = existsSync(MODULE) && shell('command -v pkcs11-tool').status === 0;
if (!hasTools && !process.env.CI)
  console.warn('Skipping the token tests: install softhsm2 and opensc');

(hasTools || process.env.CI ? describe : describe.skip)('a token', () => {
  const pki = newPki();
  const root = pki.authority('Root');
  const container = encodeSync(noise(3000), { name: 'a' });
  const tokens = join(pki.folder, 'tokens');
  const env = { SOFTHSM2_CONF: pki.file(`directories.tokendir = ${tokens}\n`) };
  const tool = `pkcs11-tool --module ${MODULE} --token-label 'Up dates' --login --pin ${PIN}`;
  const uri = (path) => `pkcs11:token=Up%20dates;${path}?module-path=${MODULE}`;
  const KEYS = [
    ['rsa:2048', 'f1'],
    ['EC:prime256v1', 'f2'],
    ['EC:secp521r1', 'f3'],
  ];

  function succeed(line, options = {}) {
    const result = shell(`set -e; ${line}`, { ...options, env: { ...env, ...options.env } });
    if (result.status !== 0) throw new Error(`${line}: ${result.status} ${result.stderr}`);
    return result;
  }

  beforeAll(() => {
    mkdirSync(tokens);
    succeed(`softhsm2-util --init-token --free --label 'Up dates' --so-pin 123456 --pin ${PIN}`);
    for (const [type, id] of KEYS) {
      succeed(`${tool} --keypairgen --key-type ${type} --id ${id} --label key-${id} \
        --usage-sign --usage-decrypt --usage-derive`);
    }
  });

  test.each(KEYS)('requests, signs and unseals with %s', (_, id) => {
    const at = folderWith({ u: container, 'root.pem': root.cert, pin: `${PIN}\r\n` });
    const sh = (line) => succeed(line, { cwd: at() });
    const key = `--key '${uri(`id=%${id}`)}' --passphrase-file pin`;
    sh(`ngte request ${key} --subject CN=Token -o csr`);
    sh(`openssl x509 -req -in csr -CA root.pem -CAkey ${root.keyPath} -copy_extensions copy -out cert
      openssl x509 -in cert -outform DER -out cert.der
      ${tool} --write-object cert.der --type cert --id ${id}`);

    sh(`ngte sign u --key '${uri(`object=key-${id}`)}&pin-source=file:pin'`);
    pki.verify(container, readFileSync(at('u.p7s')), root);
    expect(sh('ngte verify u --trust root.pem').stdout).toContain('CN=Token');

    sh('ngte seal u --to root.pem cert');
    expectBytes(sh(`ngte unseal u.p7m ${key} -o -`).bytes, container);
    const theirs = 'openssl cms -encrypt -binary -aes-256-gcm -outform DER -in u cert';
    expectBytes(sh(`${theirs} | ngte unseal - ${key}`).bytes, container);
  });

  test.each(['pin%e0', String.raw`pin'$'\xe0''`])('the PIN file %s need not be UTF-8', (name) => {
    const key = `--key '${uri('id=%f2')}&pin-source=file:${name}'`;
    const line = String.raw`echo ${PIN} > $'pin\xe0'; ngte request ${key} --subject CN=Token`;
    expect(succeed(line, { cwd: folderWith()() }).stdout).toContain('CERTIFICATE REQUEST');
  });

  test('--force never replaces the PIN file of a URI', () => {
    const at = folderWith({ pin: PIN });
    const key = `--key '${uri('id=%f2')}&pin-source=file:pin'`;
    const result = shell(`ngte request ${key} --subject CN=Token -f -o pin`, { cwd: at(), env });
    expect(result.stderr).toContain('would replace the PIN file');
    expect(result.status).toBe(4);
    expect(readFileSync(at('pin'), 'utf8')).toBe(PIN);
  });

  test.each([
    [`${uri('id=%f1')}&pin-value=guess-1234`, /the PIN is wrong/],
    [uri('id=%f1'), /needs a PIN/],
    [`${uri('id=%99')}&pin-value=${PIN}`, /no private key matches/],
    [`${uri('type=private')}&pin-value=${PIN}`, /3 private keys match/],
    [`pkcs11:token=Other;pin-value=${PIN}?module-path=${MODULE}`, /no token matches/],
  ])('says what is wrong, and never the PIN (%#)', (key, message) => {
    const { status, stderr } = shell(`ngte request --key '${key}' --subject CN=a`, { env });
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(message) });
    expect(stderr).not.toMatch(/pin-4711|guess/);
  });

  test('asks for the PIN on a terminal, and hides it', () => {
    const at = folderWith();
    const command = `node '${NGTE}' request --key '${uri('id=%f2')}' --subject CN=a -o csr`;
    const typing = `until grep -qs 'PIN for' log; do sleep 0.1; done; echo ${PIN}`;
    const { stdout } = succeed(`(${typing}) | script -qefc "${command}" log`, { cwd: at() });
    expect(stdout).not.toContain(PIN);
    expect(readFileSync(at('csr'), 'utf8')).toContain('CERTIFICATE REQUEST');
  });

  test('serves several calls at once, and again later', () => {
    const requests = inChild(
      async (_, options, require) => {
        const request = () => require('ngte/signing').createRequest(options);
        return [...(await Promise.all([request(), request(), request()])), await request()];
      },
      { env, input: { key: uri('id=%f1'), passphrase: PIN, subject: 'CN=a' } },
    );
    expect(requests).toEqual(Array(4).fill(expect.stringContaining('CERTIFICATE REQUEST')));
  });
});
