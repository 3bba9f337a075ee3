// A real PKCS#11 token, in software. Needs softhsm2 and opensc.

import { privateDecrypt, publicEncrypt } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { encodeSync } from 'ngte';
import { expectBytes, flipped, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { inChild, NGTE, ROOT, shell } from '../support/processes';
import { recipientsOf, withEncryptedKey, withRecipients } from './support/frames';
import { newKey, newPki } from './support/pki';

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

  // A second token holds keys whose certificates are known beforehand.
  const rsa = pki.issue('RSA', root, { key: newKey(2048) });
  const ec = pki.issue('EC', root);
  const imported = `pkcs11:token=updates?module-path=${MODULE}`;

  beforeAll(() => {
    mkdirSync(tokens);
    succeed(`softhsm2-util --init-token --free --label updates --so-pin 123456 --pin ${PIN}
      softhsm2-util --import ${rsa.keyPath} --token updates --label rsa --id 01 --pin ${PIN}
      softhsm2-util --import ${ec.keyPath} --token updates --label signer --id 02 --pin ${PIN}`);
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

  /** Makes a request with each URI in a new process, and gives `accepted` or the error's message. */
  const outcomes = (keys, variables = {}) =>
    inChild(
      async (_, { keys, passphrase }, require) => {
        const { createRequest } = require('ngte/signing');
        const request = (key) => createRequest({ key, passphrase, subject: 'CN=a' });
        const results = await Promise.allSettled(keys.map(request));
        return results.map(({ reason }) => reason?.message ?? 'accepted');
      },
      { env: { ...env, ...variables }, input: { keys, passphrase: PIN } },
    );

  test('follows each attribute that selects a driver, a slot or a token', () => {
    const listing = succeed(`${tool} --show-info --list-token-slots`).stdout;
    const slot = listing.split(/^(?=Slot)/m).find((text) => text.includes('Up dates'));
    const facts = Object.entries({
      'library-manufacturer': /^Manufacturer +(.*)/m.exec(listing)[1],
      'library-description': /^Library +(.*) \(ver/m.exec(listing)[1],
      'library-version': /\(ver (.*)\)/.exec(listing)[1],
      'slot-id': Number(/\((0x\w+)\)/.exec(slot)[1]),
      'slot-description': /\): (.*)/.exec(slot)[1],
      'slot-manufacturer': 'SoftHSM project',
      manufacturer: /token manufacturer *: (.*)/.exec(slot)[1],
      model: /token model *: (.*)/.exec(slot)[1],
      serial: /serial num *: (.*)/.exec(slot)[1],
    }).map(([name, value]) => `id=%f2;${name}=${encodeURIComponent(value)}`);
    expect(outcomes(facts.map(uri))).toEqual(facts.map(() => 'accepted'));
    expect(outcomes(facts.map((fact) => uri(`${fact}9`)))).toEqual(
      facts.map(() => expect.stringContaining('no token matches')),
    );
    expect(outcomes([`pkcs11:id=%f2?module-path=${MODULE}`])[0]).toContain('2 tokens match');
  });

  test('finds a driver by its name, without "lib" and ".so"', () => {
    const at = folderWith();
    symlinkSync(MODULE, at('libAcme.so'));
    const keys = [
      ...['softhsm2', 'libsofthsm2', 'SoftHSM2', 'acme'],
      `softhsm2&module-path=${dirname(MODULE)}`,
      `other&module-path=${MODULE}`,
    ].map((query) => `pkcs11:token=Up%20dates;id=%f2?module-name=${query}`);
    expect(outcomes(keys, { LD_LIBRARY_PATH: at() })).toEqual([
      ...Array(5).fill('accepted'),
      expect.stringContaining('module-name'),
    ]);
  });

  test('takes the key that fits, if the URI names several', () => {
    const at = folderWith({ u: container });
    const sh = (line) => succeed(line, { cwd: at(), env: { NGTE_PASSPHRASE: PIN } });
    for (const { certPath } of [rsa, ec]) {
      sh(`ngte sign -f u --key '${imported}' --cert ${certPath}`);
      pki.verify(container, readFileSync(at('u.p7s')), root);
    }
    const envelope = pki.file(pki.encrypt(container, rsa));
    expectBytes(sh(`ngte unseal ${envelope} --key '${imported}' -o -`).bytes, container);
  });

  test('unseals an RSA ciphertext that lacks its leading zero, as a key file does', () => {
    const envelope = pki.encrypt(container, rsa, [
      '-aes-256-gcm',
      '-keyopt',
      'rsa_padding_mode:oaep',
    ]);
    const [recipient] = recipientsOf(envelope);
    const contentKey = privateDecrypt(rsa.key, recipient.children.at(-1).body);
    let ciphertext;
    do ciphertext = publicEncrypt(rsa.cert, contentKey);
    while (ciphertext[0] !== 0);
    const path = pki.file(
      withRecipients(envelope, [withEncryptedKey(recipient, ciphertext.subarray(1))]),
    );
    for (const key of [imported, pki.file(rsa.key)]) {
      const { bytes } = succeed(`ngte unseal ${path} --key '${key}' -o -`, {
        env: { NGTE_PASSPHRASE: PIN },
      });
      expectBytes(bytes, container);
    }
  });

  test('works as keys.md shows', () => {
    const [, example] = /```sh token\n([^]*?)```/.exec(
      readFileSync(join(ROOT, 'docs/keys.md'), 'utf8'),
    );
    const at = folderWith({ 'charts.ngte': container });
    succeed(
      `openssl x509 -in ${ec.certPath} -outform DER -out cert.der
      ${tool.replace("'Up dates'", 'updates')} --write-object cert.der --type cert --id 02
      ${example}`,
      { cwd: at(), env: { NGTE_PASSPHRASE: PIN } },
    );
    pki.verify(container, readFileSync(at('charts.ngte.p7s')), root);
  });

  test('serves worker threads, also when some are terminated in the middle of a call', () => {
    const signing = `
      const { parentPort, workerData: options } = require('node:worker_threads');
      const { createRequest } = require(${JSON.stringify(join(ROOT, 'dist/signing'))});
      (async () => {
        for (let i = 0; i < options.count; i++) parentPort.postMessage(await createRequest(options));
      })();`;
    const { requests, last } = inChild(
      async (_, { signing, options }, require) => {
        const { Worker } = require('node:worker_threads');
        const { once } = require('node:events');
        const start = (count) =>
          new Worker(signing, { eval: true, workerData: { ...options, count } });
        const requests = [];
        const finishing = [start(20), start(20)].map((worker) =>
          once(
            worker.on('message', (request) => requests.push(request)),
            'exit',
          ),
        );
        for (let i = 0; i < 4; i++) {
          const worker = start(Infinity);
          await once(worker, 'message');
          await worker.terminate();
        }
        await Promise.all(finishing);
        return { requests, last: await require('ngte/signing').createRequest(options) };
      },
      {
        env,
        input: { signing, options: { key: uri('id=%f1'), passphrase: PIN, subject: 'CN=a' } },
      },
    );
    expect(last).toContain('CERTIFICATE REQUEST');
    expect(requests).toEqual(Array(40).fill(last));
  });

  test('refuses a wrong PIN beside calls with the right one', () => {
    const keys = [PIN, 'guess', PIN, 'guess'].map((pin) => `${uri('id=%f2')}&pin-value=${pin}`);
    const wrong = expect.stringContaining('the PIN is wrong');
    expect(outcomes(keys)).toEqual(['accepted', wrong, 'accepted', wrong]);
  });

  test("checks the PIN while the program itself is logged in, and keeps the program's login", () => {
    const result = inChild(
      async (_, { key, driver, pin }, require) => {
        const ck = require('pkcs11js');
        const api = new ck.PKCS11();
        api.load(driver);
        api.C_Initialize({ flags: ck.CKF_OS_LOCKING_OK });
        const isOurs = (slot) => api.C_GetTokenInfo(slot).label.startsWith('Up dates');
        const session = api.C_OpenSession(
          api.C_GetSlotList(true).find(isOurs),
          ck.CKF_SERIAL_SESSION,
        );
        api.C_Login(session, ck.CKU_USER, pin);
        const reasons = [];
        for (const passphrase of ['guess', pin, 'guess']) {
          const request = require('ngte/signing').createRequest({
            key,
            passphrase,
            subject: 'CN=a',
          });
          reasons.push(
            await request.then(
              () => 'accepted',
              ({ reason }) => reason,
            ),
          );
        }
        const CKS_RO_USER_FUNCTIONS = 1;
        const isLoggedIn = api.C_GetSessionInfo(session).state === CKS_RO_USER_FUNCTIONS;
        api.C_Finalize();
        return { reasons, isLoggedIn };
      },
      { env, input: { key: uri('id=%f2'), driver: MODULE, pin: PIN } },
    );
    const reasons = ['wrong-passphrase', 'accepted', 'wrong-passphrase'];
    expect(result).toEqual({ reasons, isLoggedIn: true });
  });

  test('serves several calls at once under fake timers, and again later', () => {
    const requests = inChild(
      async (_, options, require) => {
        const never = () => new Promise(() => undefined);
        for (const timers of [globalThis, require('node:timers'), require('node:timers/promises')])
          Object.assign(timers, { setTimeout: never, setInterval: never, setImmediate: never });
        const request = () => require('ngte/signing').createRequest(options);
        return [...(await Promise.all([request(), request(), request()])), await request()];
      },
      { env, input: { key: uri('id=%f1'), passphrase: PIN, subject: 'CN=a' } },
    );
    expect(requests).toEqual(Array(4).fill(expect.stringContaining('CERTIFICATE REQUEST')));
  });

  test.each(['real', 'fake'])(
    'lets the function that gives the PIN use the token, with %s timers',
    (kind) => {
      const request = inChild(
        (_, { kind, options }, require) => {
          const never = () => new Promise(() => undefined);
          const modules = [globalThis, require('node:timers'), require('node:timers/promises')];
          for (const timers of kind === 'fake' ? modules : [])
            Object.assign(timers, { setTimeout: never, setInterval: never, setImmediate: never });
          const { createRequest } = require('ngte/signing');
          const passphrase = () => createRequest(options).then(() => options.passphrase);
          return createRequest({ ...options, passphrase });
        },
        { env, input: { kind, options: { key: uri('id=%f2'), passphrase: PIN, subject: 'CN=a' } } },
      );
      expect(request).toContain('CERTIFICATE REQUEST');
    },
  );

  test("leaves no error for the program's next use of node:crypto, after a refused unseal", () => {
    const oaep = ['-keyopt', 'rsa_padding_mode:oaep'];
    const envelopes = [[], oaep, [...oaep, '-keyopt', 'rsa_oaep_md:sha256']].map((flags) => {
      const envelope = pki.encrypt(container, rsa, ['-aes-256-gcm', ...flags]);
      const wrappedKey = envelope.indexOf('04820100', 0, 'hex');
      return flipped(envelope, wrappedKey + 200).toString('hex');
    });
    const key = imported.replace('?', ';object=rsa?');
    const messages = inChild(
      async (_, { envelopes, options, pem }, require) => {
        const messages = [];
        for (const envelope of envelopes) {
          const opening = require('ngte/signing').unseal(Buffer.from(envelope, 'hex'), options);
          messages.push(await opening.catch(({ message }) => message));
          require('node:crypto').createPrivateKey(pem);
        }
        return messages;
      },
      { env, input: { envelopes, options: { key, passphrase: PIN }, pem: String(ec.key) } },
    );
    expect(messages).toEqual(Array(3).fill(expect.stringMatching(/not sealed for|altered/)));
  });
});
