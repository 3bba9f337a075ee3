import { inChild } from './processes';

/**
 * What `work(crypto, input)` gives for each input, in a process where `node:crypto` has Blowfish.
 * `work` may use nothing around it, and both ways go as JSON.
 */
export function withOpenssl(work, inputs) {
  return inChild(
    `(_, inputs, require) => Promise.all(inputs.map((input) => (${work})(require('node:crypto'), input)))`,
    {
      // Node 24 warns of a CryptoKey as a cipher's key, and still takes it.
      flags: ['--openssl-legacy-provider', '--no-deprecation'],
      input: inputs,
    },
  );
}

/** Encrypts each `{ mode, key, iv, data }` with OpenSSL, without padding. */
export function opensslEncrypt(jobs) {
  const hex = (bytes) => bytes?.toString('hex') ?? '';
  return withOpenssl(
    (crypto, [mode, key, iv, data]) =>
      crypto
        .createCipheriv(`bf-${mode}`, Buffer.from(key, 'hex'), Buffer.from(iv, 'hex'))
        .setAutoPadding(false)
        .update(data, 'hex', 'hex'),
    jobs.map(({ mode, key, iv, data }) => [mode, hex(key), hex(iv), hex(data)]),
  ).map((result) => Buffer.from(result, 'hex'));
}
