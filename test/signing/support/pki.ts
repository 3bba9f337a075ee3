// Certificates, CRLs, signatures and envelopes, all made by the `openssl` command.

import { generateKeyPairSync } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run } from '../../support/processes';

export const CA = 'basicConstraints=critical,CA:true\nkeyUsage=keyCertSign,cRLSign';
export const CODE_SIGNING = 'keyUsage=digitalSignature\nextendedKeyUsage=codeSigning';

export const inDays = (days) => new Date(Date.now() + days * 86_400_000);

export function newKey(kind: string | number = 'P-256') {
  const { privateKey } =
    typeof kind === 'number'
      ? generateKeyPairSync('rsa', { modulusLength: kind })
      : generateKeyPairSync('ec', { namedCurve: kind });
  return privateKey.export({ format: 'pem', type: 'pkcs8' });
}

/** A folder that lasts for one test file. Call it outside any test. */
export function newPki() {
  const folder = mkdtempSync(join(tmpdir(), 'ngte-pki-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  let count = 0;

  function file(content) {
    const path = join(folder, `file-${++count}`);
    writeFileSync(path, content);
    return path;
  }

  /** Words are split at spaces, and values are not. Bytes are passed as a file. */
  function openssl(words, ...values) {
    const args = words.flatMap((text, i) => [
      ...text.split(/\s+/).filter(Boolean),
      ...(i < values.length ? [values[i]].flat() : []).map((value) =>
        ArrayBuffer.isView(value) ? file(value) : String(value),
      ),
    ]);
    const { status, bytes, stderr } = run('openssl', args, { cwd: folder });
    if (status !== 0) throw new Error(`openssl ${args.join(' ')}: ${status} ${stderr}`);
    return bytes;
  }

  /** Self-signed, without an issuer. */
  function issue(name, issuer?, options = {}) {
    const { extensions = CODE_SIGNING, days = 30, digest = 'sha256' } = options;
    const key = Buffer.from(options.key ?? newKey());
    const [keyPath, serial] = [file(key), 0x1000 + count];
    const by = issuer ? ['-CA', issuer.certPath, '-CAkey', issuer.keyPath] : [];
    const added = extensions.split('\n').flatMap((line) => (line ? ['-addext', line] : []));
    const config = Buffer.from('[req]\ndistinguished_name=dn\n[dn]\n');
    const cert = openssl`req -x509 -utf8 -config ${config} -key ${keyPath} -subj ${`/CN=${name}`}
      -days ${days} -set_serial ${serial} ${`-${digest}`} ${by} ${added}`;
    return { name, serial, key, cert, keyPath, certPath: file(cert) };
  }

  const authority = (name, issuer?, options = {}) =>
    issue(name, issuer, { extensions: CA, days: 300, ...options });

  function crl(ca, revoked = [], { days = 10, digest = 'sha256', number = 1, extra = [] } = {}) {
    const rows = revoked.map(
      ({ serial, name }) =>
        `R\t491231000000Z\t200101000000Z\t${serial.toString(16).toUpperCase()}\tunknown\t/CN=${name}\n`,
    );
    const config = `[ca]\ndefault_ca=it\n[it]\ndatabase=${file(rows.join(''))}\ncrlnumber=${file(`0${number}\n`)}\n`;
    return openssl`ca -gencrl -config ${Buffer.from(config)} -cert ${ca.cert} -keyfile ${ca.key}
      -md ${digest} -crldays ${days} ${extra}`;
  }

  function sign(content, signers, { chain = [], flags = [] } = {}) {
    const who = [signers].flat().flatMap(({ cert, key }) => ['-signer', cert, '-inkey', key]);
    const more = chain.length ? ['-certfile', Buffer.concat(chain.map(({ cert }) => cert))] : [];
    return openssl`cms -sign -binary -outform DER -in ${content} ${who} ${more} ${flags}`;
  }

  /** Throws unless every signer holds. */
  function verify(content, signature, anchor) {
    return openssl`cms -verify -binary -inform DER -in ${signature} -content ${content}
      -CAfile ${anchor.cert} -purpose any -out /dev/null`;
  }

  const encrypt = (content, to, flags = ['-aes-256-gcm']) =>
    openssl`cms -encrypt -binary -outform DER -in ${content}
      ${[to].flat().flatMap(({ cert }) => ['-recip', cert])} ${flags}`;

  const decrypt = (envelope, { key, cert }) =>
    openssl`cms -decrypt -binary -inform DER -in ${envelope} -inkey ${key} -recip ${cert}`;

  const read = (name) => readFileSync(join(folder, name));
  return { folder, file, read, openssl, issue, authority, crl, sign, verify, encrypt, decrypt };
}

/** The `reason` of a rejection, or `accepted`. */
export function verdict(promise) {
  return promise.then(
    () => 'accepted',
    (error) => error.reason ?? error.code ?? error.name,
  );
}
