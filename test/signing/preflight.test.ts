// What signing says, or refuses, when readers would not accept the result.

import { sign } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { encodeSync } from 'ngte';
import { createSignature, createTrust, signFile, verifySignature } from 'ngte/signing';
import { noise } from '../support/data';
import { folderWith } from '../support/folders';
import { inChild } from '../support/processes';
import { CA, CODE_SIGNING, newKey, newPki, verdict } from './support/pki';

const pki = newPki();
const { openssl } = pki;
const content = encodeSync(noise(500), { name: 'a' });
const root = pki.authority('Root');
const ca = pki.authority('CA', root);
const good = pki.issue('Good', ca);
const other = pki.issue('Other', root);
const TLS = 'extendedKeyUsage=serverAuth';

const bundle = (...holders) => Buffer.concat(holders.map(({ cert }) => cert));

/** A certificate for the same name and key that ended yesterday. */
function expired(holder, issuer) {
  const request = openssl`x509 -x509toreq -in ${holder.cert} -key ${holder.key} -copy_extensions copy`;
  const cert = openssl`x509 -req -in ${request} -CA ${issuer.cert} -CAkey ${issuer.key} -days -1
    -copy_extensions copy`;
  return { ...holder, cert };
}

async function signed({ key, cert }, options = {}) {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  return {
    signature: await createSignature(content, { key, cert, onWarning, ...options }),
    warnings,
  };
}

const signersOf = async (signature, options = {}) =>
  (await verifySignature(content, signature, { anchors: root.cert, ...options }))
    .map(({ subject }) => subject)
    .sort();

describe('a flaw', () => {
  const under = (options) => {
    const issuer = pki.authority('Flawed', root, options);
    return [pki.issue('S', issuer), [issuer]];
  };
  const alone = (options) => [pki.issue('S', root, options), []];
  const explicit = openssl`genpkey -algorithm ec -pkeyopt ec_paramgen_curve:P-256 -pkeyopt ec_param_enc:explicit`;
  const short = pki.authority('Short', root, { extensions: CA.replace('true', 'true,pathlen:0') });
  const deep = pki.authority('Deep', short);

  describe.each([
    ['an expired signer', expired(other, root), [], /"CN=Other" expired/],
    ['a TLS signer', ...alone({ extensions: TLS }), /code signing/],
    ['an encryption key', ...alone({ extensions: 'keyUsage=keyEncipherment' }), /purpose/],
    ['a signer certified with SHA-1', ...alone({ digest: 'sha1' }), /weak/],
    ['an explicit curve', ...alone({ key: explicit }), /explicit/i],
    [
      'an unknown critical extension',
      ...alone({ extensions: '1.2.3=critical,DER:0500' }),
      /critical/,
    ],
    ['an expired CA', good, [expired(ca, root)], /"CN=CA" expired/],
    ['a CA certified with SHA-1', ...under({ digest: 'sha1' }), /weak/],
    ['a CA with a short key', ...under({ key: newKey(1024) }), /weak/],
    ['a CA on P-224', ...under({ key: newKey('secp224r1') }), /weak/],
    ['a CA limited to TLS', ...under({ extensions: `${CA}\n${TLS}` }), /code signing/],
    ['a CA that is none', ...under({ extensions: 'keyUsage=keyCertSign' }), /Flawed/],
    ['a path that is too long', pki.issue('S', deep), [deep, short], /path length/],
  ])('such as %s', (_, signer, chain, problem) => {
    test.each([[[]], [[root]]])('is a warning, with the root or without (%#)', async (top) => {
      const { signature, warnings } = await signed(signer, {
        chain: [...chain, ...top].map(({ cert }) => cert),
      });
      expect(warnings).toEqual([expect.stringMatching(problem)]);
      await expect(signersOf(signature)).rejects.toThrow(problem);
    });

    test('is an error with anchors', async () => {
      const options = { chain: chain.map(({ cert }) => cert), anchors: root.cert };
      await expect(signed(signer, options)).rejects.toThrow(problem);
    });
  });

  test('is not looked for with trust, and a warning says so', async () => {
    const { warnings } = await signed(other, { trust: createTrust({ anchors: root.cert }) });
    expect(warnings).toEqual([expect.stringMatching(/give anchors/)]);
  });

  test('goes to process.emitWarning by default', () => {
    const { key, cert } = expired(other, root);
    const codes = inChild(
      async (_, options, require) => {
        const seen = [];
        process.on('warning', ({ code }) => seen.push(code));
        await require('ngte/signing').createSignature(Buffer.of(1), options);
        return new Promise((resolve) => setImmediate(resolve, seen));
      },
      { flags: ['--no-warnings'], input: { key: String(key), cert: String(cert) } },
    );
    expect(codes).toEqual(['NGTE_SIGNING']);
  });
});

describe('a chain', () => {
  const unrelated = pki.authority('Unrelated');

  test.each([
    ['none', good, []],
    ['the CA', good, [ca]],
    ['all, in any order', good, [root, good, ca, ca]],
    ['a spare root', good, [unrelated, ca, root]],
    ['a self-signed signer', pki.issue('Self'), []],
  ])('of %s gives no warning', async (_, signer, chain) => {
    const { warnings } = await signed(signer, { chain: chain.map(({ cert }) => cert) });
    expect(warnings).toEqual([]);
  });

  test.each([root, pki.authority('CA', root)])(
    'with a gap below $name is a warning',
    async (top) => {
      const { warnings } = await signed(good, { chain: top.cert });
      expect(warnings).toEqual([expect.stringMatching(/lacks "CN=CA", which issued "CN=Good"/)]);
      expect(await verdict(signed(good, { chain: top.cert, anchors: root.cert }))).toBe(
        'untrusted',
      );
    },
  );
});

describe('among several certificates', () => {
  const forTls = pki.issue('TLS', root, { key: other.key, extensions: TLS });
  const elsewhere = pki.issue('Elsewhere', pki.authority('Second root'), { key: other.key });
  const large = pki.authority('Large', undefined, { key: newKey('P-384') });

  test.each([
    ['an expired copy', [expired(other, root), other]],
    ['one for TLS', [forTls, other]],
    ["another key's", [pki.issue('Stranger', root), other]],
    ['a duplicate', [other, other]],
    ['its root', [root, other]],
  ])('the one that fits is taken, and not %s', async (_, offered) => {
    const callback = jest.fn((data, digest) => sign(digest, data, other.key));
    for (const key of [other.key, callback]) {
      const { signature, warnings } = await signed({ key, cert: bundle(...offered) });
      expect([await signersOf(signature), warnings]).toEqual([['CN=Other'], []]);
    }
    expect(callback).toHaveBeenCalledTimes(1);
  });

  test("a callback is asked for the digest of the leaf's key", async () => {
    const leaf = pki.issue('Leaf', large);
    const key = (data) => sign('sha256', data, leaf.key);
    pki.verify(content, (await signed({ key, cert: bundle(large, leaf) })).signature, large);
  });

  test('two that fit are a warning, unless the anchors decide', async () => {
    const signer = { key: other.key, cert: bundle(elsewhere, other) };
    expect((await signed(signer)).warnings).toEqual([expect.stringMatching(/several.*Elsewhere/)]);
    const { signature, warnings } = await signed(signer, { anchors: root.cert });
    expect([await signersOf(signature), warnings]).toEqual([['CN=Other'], []]);
  });
});

describe('embedded CRLs', () => {
  const [rootCrl, caCrl] = [pki.crl(root), pki.crl(ca)];

  test('serve a reader that has none, and openssl too', async () => {
    const crls = [rootCrl, Buffer.concat([caCrl, rootCrl])];
    const { signature, warnings } = await signed(good, { chain: ca.cert, crls });
    expect([await signersOf(signature, { crls: [] }), warnings]).toEqual([['CN=Good'], []]);
    const verified = openssl`cms -verify -binary -inform DER -in ${signature} -content ${content}
      -CAfile ${root.cert} -purpose any -crl_check_all`;
    expect(verified).toEqual(content);
    const text = String(openssl`cms -cmsout -print -inform DER -in ${signature}`);
    expect(text.match(/d\.crl:/g)).toHaveLength(2);
  });

  const past = ['-crl_lastupdate', '20200101000000Z', '-crl_nextupdate', '20200201000000Z'];
  test.each([
    ['revoked', /"CN=Good" has been revoked/, [rootCrl, pki.crl(ca, [good])]],
    ['revoked', /"CN=CA" has been revoked/, [pki.crl(root, [ca]), caCrl]],
    ['no-crl', /CRL from "CN=Root"/, [caCrl]],
    ['no-crl', /CRL from "CN=Root"/, [pki.crl(root, [], { extra: past }), caCrl]],
  ])('that give %s are a warning, or an error with anchors (%#)', async (reason, problem, crls) => {
    const options = { chain: ca.cert, crls };
    expect((await signed(good, options)).warnings).toEqual([expect.stringMatching(problem)]);
    expect(await verdict(signed(good, { ...options, anchors: root.cert }))).toBe(reason);
  });

  test('are not taken from the chain, and a warning says so', async () => {
    const { warnings } = await signed(good, { chain: Buffer.concat([ca.cert, caCrl]) });
    expect(warnings).toEqual([expect.stringMatching(/^chain: .*not its CRLs/)]);
  });

  test('must be CRLs', async () => {
    expect(await verdict(signed(good, { crls: ca.cert }))).toBe('malformed');
  });
});

describe('appending', () => {
  const first = pki.sign(content, good, { chain: [ca] });

  test('checks the new signer, with the CAs that are there already', async () => {
    const options = { appendTo: first, anchors: root.cert };
    const { signature } = await signed(pki.issue('Sibling', ca), options);
    expect(await signersOf(signature)).toEqual(['CN=Good', 'CN=Sibling']);
    expect(await verdict(signed(pki.issue('Stranger'), options))).toBe('untrusted');
  });

  test('adds no root that would hide a cross-certificate from openssl', async () => {
    const old = pki.authority('The old root, whose long name sorts its cross-certificate last');
    const fresh = pki.authority('New');
    const cross = pki.authority('New', old, { key: fresh.key });
    const appendTo = pki.sign(content, pki.issue('A', fresh), { chain: [cross] });
    const { signature } = await signed(pki.issue('B', fresh), { chain: fresh.cert, appendTo });
    pki.verify(content, signature, old);
    pki.verify(content, signature, fresh);
  });

  test('warns of a second certificate for one CA, and of another version', async () => {
    const chain = pki.authority('CA', pki.authority('Second root'), { key: ca.key }).cert;
    const { warnings } = await signed(pki.issue('B', ca), { chain, appendTo: first, version: 3 });
    expect(warnings).toEqual([
      expect.stringMatching(/states version 3, but "CN=Good" states no version/),
      expect.stringMatching(/"CN=CA" from two issuers/),
    ]);
  });

  test("warns when one signer's CRL revokes the other", async () => {
    const revoked = pki.issue('Revoked', root);
    const crls = pki.crl(root, [revoked]);
    const listing = [expect.stringMatching(/a CRL that lists "CN=Revoked"/)];
    const later = await signed(other, { crls, appendTo: pki.sign(content, revoked) });
    expect(later.warnings).toEqual(listing);
    const { signature } = await signed(other, { crls });
    expect((await signed(revoked, { appendTo: signature })).warnings).toEqual(listing);
    expect((await signed(pki.issue('Sound', root), { appendTo: signature })).warnings).toEqual([]);
  });

  test("refuses a certificate with an earlier one's issuer and serial number", async () => {
    const [a, b] = [newKey(), newKey()].map((pem) => {
      const key = Buffer.from(pem);
      const usage = CODE_SIGNING.split('\n')[1];
      return {
        key,
        cert: openssl`req -x509 -key ${key} -subj /CN=Same -set_serial 1 -addext ${usage}`,
      };
    });
    await expect(signed(b, { appendTo: pki.sign(content, a) })).rejects.toThrow(/serial number/);
  });

  describe('to a file', () => {
    async function append(at, outPath) {
      const warnings = [];
      const { key, cert } = other;
      const onWarning = (message) => warnings.push(message);
      const { path } = await signFile(at('u'), { key, cert, append: true, outPath, onWarning });
      return [await signersOf(readFileSync(path)), warnings];
    }

    test("keeps the container's signers in a new output", async () => {
      const at = folderWith({ u: content, 'u.p7s': first });
      expect(await append(at, at('new'))).toEqual([['CN=Good', 'CN=Other'], []]);
      expect(readFileSync(at('u.p7s'))).toEqual(first);
    });

    test("keeps an existing output's signers, and says if the container has others", async () => {
      const at = folderWith({ u: content, 'u.p7s': first });
      writeFileSync(at('out'), pki.sign(content, pki.issue('Third', root)));
      expect(await append(at, at('out'))).toEqual([
        ['CN=Other', 'CN=Third'],
        [expect.stringMatching(/lacks signers that .*u\.p7s has/)],
      ]);
    });

    test('says if there is nothing to append to', async () => {
      expect(await append(folderWith({ u: content }), undefined)).toEqual([
        ['CN=Other'],
        [expect.stringMatching(/no signature to append to/)],
      ]);
    });
  });
});
