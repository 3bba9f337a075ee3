import { inChild } from './processes';

/** Encrypts each `{ mode, key, iv, data }` with OpenSSL, which only a process started so may use. */
export function opensslEncrypt(jobs) {
  const hex = (bytes) => bytes?.toString('hex');
  const results = inChild(
    (_, input, require) =>
      input.map(({ mode, key, iv, data }) =>
        require('node:crypto')
          .createCipheriv(`bf-${mode}`, Buffer.from(key, 'hex'), iv ? Buffer.from(iv, 'hex') : null)
          .setAutoPadding(false)
          .update(data, 'hex', 'hex'),
      ),
    {
      flags: ['--openssl-legacy-provider'],
      input: jobs.map(({ mode, key, iv, data }) => ({
        mode,
        key: hex(key),
        iv: hex(iv),
        data: hex(data),
      })),
    },
  );
  return results.map((result) => Buffer.from(result, 'hex'));
}
