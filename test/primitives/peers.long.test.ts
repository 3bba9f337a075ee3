// Compares the ciphers with Botan and libtomcrypt, and checks that the fixtures and the bytes in
// docs/other-libraries.md are really theirs. Botan has no RC6.

import { join } from 'node:path';
import { md5WithXor } from '../../lib/primitives';
import { cut, noise } from '../support/data';
import { folderWith } from '../support/folders';
import { run, testIf } from '../support/processes';
import { expectCipher, fixture, hex, PAGE, VECTORS } from './support';

const testWithPeers = testIf('command -v botan && echo "#include <tomcrypt.h>" | cc -E -');

function botanName({ cipher, mode, isPadded }) {
  const name = { twofish: 'Twofish', aes: 'AES-128', rc4: 'RC4' }[cipher];
  const cbc = `${name}/CBC/${isPadded ? 'PKCS7' : 'NoPadding'}`;
  return { cbc, cfb: `${name}/CFB`, ofb: `OFB(${name})` }[mode] ?? name;
}

/** Returns the jobs, each with what its library makes of it as `encrypted`. */
function encryptWithPeers(jobs) {
  const program = folderWith()('peers');
  const libraries = ['-ltomcrypt', '-l:libbotan-2.so.19'];
  const built = run('cc', [join(__dirname, 'peers.c'), '-o', program, ...libraries]);
  expect(built).toMatchObject({ status: 0, stderr: '' });
  const lines = jobs.map((job) => {
    const name = job.library === 'botan' ? botanName(job) : job.cipher;
    const bytes = [job.key, job.iv, job.plain].map(
      (at) => Buffer.from(at ?? '').toString('hex') || '-',
    );
    return `${job.library} ${name} ${job.mode} ${bytes.join(' ')}\n`;
  });
  const { status, stdout, stderr } = run(program, [], { input: lines.join('') });
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const results = stdout.split('\n');
  return jobs.map((job, i) => ({ ...job, encrypted: hex(results[i]) }));
}

const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
const MODES = ['ecb', 'cbc', 'cfb', 'ofb'];

testWithPeers.each([
  ['botan', 'twofish', MODES, [16, 24, 32]],
  ['tomcrypt', 'twofish', MODES, [16, 24, 32]],
  ['tomcrypt', 'rc6', MODES, range(8, 128)],
  ['botan', 'rc4', ['stream'], range(1, 256)],
  ['tomcrypt', 'rc4', ['stream'], range(5, 256)],
])('%s agrees on %s, with every key length that it takes', (library, cipher, modes, keySizes) => {
  const jobs = modes.flatMap((mode) =>
    range(0, 255).map((seed) => {
      const size = seed === 255 ? 100_003 : 16 + 3 * seed;
      return {
        library,
        cipher,
        mode,
        key: noise(keySizes[seed % keySizes.length], seed),
        iv: mode === 'ecb' || mode === 'stream' ? null : noise(16, seed + 1),
        plain: noise(mode === 'ecb' || mode === 'cbc' ? size - (size % 16) : size, seed + 2),
      };
    }),
  );
  encryptWithPeers(jobs).forEach((job, i) => {
    expectCipher(job);
    expectCipher(job, 1 + (i % 67));
  });
});

testWithPeers("Botan agrees on Twofish's padding", () => {
  const job = { library: 'botan', cipher: 'twofish', mode: 'cbc', isPadded: true };
  const jobs = range(0, 49).map((size) => ({
    ...job,
    key: noise(16, 1),
    iv: noise(16, 2),
    plain: noise(size),
  }));
  for (const result of encryptWithPeers(jobs)) expectCipher(result, 7);
});

testWithPeers("libtomcrypt agrees on md5WithXor's key", () => {
  const jobs = range(1, 130).map((count) => ({
    library: 'tomcrypt',
    cipher: count,
    mode: 'pbkdf1',
    key: noise(count - 1, 1),
    iv: noise(8, count),
    plain: noise(count % 17),
  }));
  for (const { cipher: iterations, key: password, iv: salt, plain, encrypted } of encryptWithPeers(
    jobs,
  ))
    expect(md5WithXor(plain, { password, salt, iterations })).toEqual(encrypted);
});

const FROM_PAGE = {
  key: hex('000102030405060708090a0b0c0d0e0f'),
  iv: 'an IV, 16 bytes.',
  plain: 'Buoy 7 has moved',
};

testWithPeers('the fixtures are theirs', () => {
  expect(encryptWithPeers(VECTORS)).toEqual(VECTORS);

  const job = { ...FROM_PAGE, library: 'tomcrypt', cipher: 'aes', mode: 'cbc' };
  const pieces = [...cut(Buffer.from(job.plain.repeat(130)), 1024)];
  const results = encryptWithPeers(pieces.map((plain) => ({ ...job, plain })));
  expect(Buffer.concat(results.map(({ encrypted }) => encrypted))).toEqual(
    fixture('restarted.bin'),
  );
});

testWithPeers('every ciphertext on the page is theirs', () => {
  const jobs = [
    ['botan', 'twofish', 'cbc'],
    ['botan', 'twofish', 'cfb', { plain: 'Buoy 7 has moved north' }],
    ['tomcrypt', 'aes', 'cbc'],
    ['tomcrypt', 'aes', 'cfb', { plain: 'Buoy 7 has moved north' }],
    ['botan', 'aes', 'cbc', { plain: 'Buoy 7', isPadded: true }],
    ['tomcrypt', 'rc6', 'cbc'],
    ['tomcrypt', 'rc6', 'cbc', { plain: 'Buoy 7'.padEnd(16, '\x0a') }],
    ['botan', 'rc4', 'stream', { iv: null }],
    ['tomcrypt', 1000, 'pbkdf1', { key: 'harbour', iv: '8 bytes!' }],
  ].map(([library, cipher, mode, rest]) => ({ ...FROM_PAGE, library, cipher, mode, ...rest }));
  const theirs = encryptWithPeers(jobs).map(({ encrypted }) => encrypted.toString('hex'));
  expect(new Set(PAGE.match(/[0-9a-f]{32,}/g))).toEqual(
    new Set([FROM_PAGE.key.toString('hex'), ...theirs]),
  );
});
