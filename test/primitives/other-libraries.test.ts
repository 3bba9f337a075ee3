import { constants, createCipheriv, createDecipheriv, sign } from 'node:crypto';
import { md5WithXor, VC_blockEncrypt } from '../../lib/primitives';
import { flipped, noise, thrownBy } from '../support/data';
import { EXAMPLES, fixture, runExample, VECTORS } from './support';

const KEY = '000102030405060708090a0b0c0d0e0f';

describe('VC_blockEncrypt', () => {
  const vectors = VECTORS.filter(({ cipher, mode }) => mode === 'cbc' && cipher !== 'rc6').map(
    (vector) => ({ ...vector, bits: vector.cipher === 'aes' ? 8 * vector.key.length : 0 }),
  );

  test.each(vectors)('RDkeyLen $bits changes `length` bytes and nothing else', (vector) => {
    const { key, iv, plain, encrypted, bits } = vector;
    const framed = (bytes) => Buffer.concat([noise(3), bytes, noise(20)]);
    const [text, givenIv] = [framed(plain), Buffer.from(iv)];
    VC_blockEncrypt(givenIv, key.toString('hex'), 48, text.subarray(3), bits);
    expect(text).toEqual(framed(encrypted));
    VC_blockEncrypt(givenIv, key.toString('hex').toUpperCase(), -48, text.subarray(3), bits);
    expect(text).toEqual(framed(plain));
    expect(givenIv).toEqual(iv);
  });

  test.each([null, noise(16)])('a length of 0 encrypts one block, whatever the IV', (iv) => {
    const text = new ArrayBuffer(32);
    VC_blockEncrypt(iv, '00'.repeat(16), 0, text, 0);
    expect(Buffer.from(text).toString('hex')).toBe(
      '9f589f5cf6122c32b6bfec2f2ae8c35a'.padEnd(64, '0'),
    );
  });

  test.each([128, 192, 256])('CFB128 can be built with one buffer as iv and text: %i', (bits) => {
    const [key, register] = [noise(bits / 8, 1), noise(16, 2)];
    const expected = createCipheriv(`aes-${bits}-cfb`, key, register).update(noise(50));
    const actual = noise(50).map((byte, i) => {
      if (i % 16 === 0) VC_blockEncrypt(register, key.toString('hex'), 0, register, bits);
      return (register[i % 16] ^= byte);
    });
    expect(actual).toEqual(expected);
  });

  test.each([
    [{ bits: 1 }, RangeError, 'RDkeyLen'],
    [{ bits: '128' }, TypeError, 'RDkeyLen'],
    [{ bits: undefined }, TypeError, 'RDkeyLen'],
    [{ bits: 256 }, RangeError, '64 hexadecimal digits, but received 32'],
    [{ key: KEY + KEY }, RangeError, '32 hexadecimal digits, but received 64'],
    [{ key: KEY + KEY, bits: 0 }, RangeError, '32 hexadecimal digits'],
    [{ key: KEY.replace('f', 'g') }, RangeError, 'other characters'],
    [{ key: KEY.replace('f', '\u0166') }, RangeError, 'other characters'],
    [{ key: noise(16) }, TypeError, 'key'],
    [{ length: 17 }, RangeError, 'a multiple of 16'],
    [{ length: -8 }, RangeError, 'a multiple of 16'],
    [{ length: NaN }, RangeError, 'length'],
    [{ length: '16' }, TypeError, 'length'],
    [{ length: -48 }, RangeError, 'at least 48'],
    [{ length: 0, text: noise(15) }, RangeError, 'at least 16'],
    [{ text: 'sixteen bytes...' }, TypeError, 'text'],
    [{ iv: null }, TypeError, 'iv'],
    [{ iv: noise(8) }, RangeError, 'iv'],
  ])('bad arguments %# are refused, and leave the text as it was', (change, Kind, words) => {
    const good = { iv: noise(16), key: KEY, length: 16, text: noise(32), bits: 128 };
    const { iv, key, length, text, bits } = { ...good, ...change };
    const before = Buffer.from(text);
    const error = thrownBy(() => VC_blockEncrypt(iv, key, length, text, bits));
    expect(error).toBeInstanceOf(Kind);
    expect(error.message).toContain(words);
    expect(error.message).not.toContain(KEY.slice(0, 8));
    expect(Buffer.from(text)).toEqual(before);
  });
});

describe('md5WithXor', () => {
  test.each(VECTORS.filter(({ mode }) => mode === 'pbkdf1'))(
    "$cipher iterations agree with libtomcrypt's PBKDF1",
    ({ cipher, key, iv, plain, encrypted }) => {
      const options = { password: key, salt: iv, iterations: Number(cipher) };
      const data = Buffer.from(plain);
      expect(md5WithXor(data, options)).toEqual(encrypted);
      expect(data).toEqual(plain);
      expect(md5WithXor(encrypted, options)).toEqual(plain);
    },
  );

  const good = { password: 'né', salt: noise(8), iterations: 3 };

  test('a string is UTF-8, and the result holds no more of the key than the data uses', () => {
    const password = Uint8Array.of(0x6e, 0xc3, 0xa9).buffer;
    const result = md5WithXor(noise(5), good);
    expect(result).toEqual(md5WithXor(noise(5), { ...good, password }));
    expect(result.buffer.byteLength).toBe(5);
  });

  test.each([
    [noise(17), good, RangeError, 'at most 16'],
    ['text', good, TypeError, 'data'],
    [noise(8), undefined, TypeError, 'options'],
    [noise(8), { ...good, password: undefined }, TypeError, 'password'],
    [noise(8), { ...good, salt: noise(9) }, RangeError, 'salt'],
    [noise(8), { ...good, iterations: 0 }, RangeError, 'iterations'],
    [noise(8), { ...good, iterations: 1.5 }, RangeError, 'iterations'],
    [noise(8), { ...good, iterations: undefined }, TypeError, 'iterations'],
  ])('bad arguments %# are refused', (data, options, Kind, words) => {
    const error = thrownBy(() => md5WithXor(data, options));
    expect(error).toBeInstanceOf(Kind);
    expect(error.message).toContain(words);
  });
});

describe('docs/other-libraries.md', () => {
  // Node decrypts PKCS #1 v1.5 only with an OpenSSL that hides bad padding, which 3.2 first did.
  const [major, minor] = process.versions.openssl.split('.').map(Number);
  const decryptsPkcs1 = major > 3 || minor >= 2;

  test.each(EXAMPLES)('example $index gives what the page says', (example) => {
    const isRefused = !decryptsPkcs1 && /privateDecrypt.*RSA_PKCS1_PADDING/.test(example.code);
    expect(runExample(example)).toMatchObject(
      isRefused
        ? {
            status: 1,
            stderr: expect.stringContaining('no longer supported for private decryption'),
          }
        : { status: 0, stderr: '' },
    );
  });

  test.each(['pkcs1.sig', 'x931.sig', 'oaep.bin', 'pkcs1.bin', 'restarted.bin'])(
    'the examples that read %s fail if it is damaged',
    (name) => {
      const readers = EXAMPLES.filter(({ code }) => code.includes(name));
      expect(readers).not.toEqual([]);
      for (const example of readers)
        expect(runExample(example, { [name]: flipped(fixture(name), -1) }).status).toBe(1);
    },
  );

  test.each([
    ['pkcs1.sig', constants.RSA_PKCS1_PADDING],
    ['x931.sig', constants.RSA_X931_PADDING],
  ])("`sign` gives the same bytes as Botan's %s", (name, padding) => {
    const key = fixture('private.pem');
    expect(sign('sha1', fixture('message.txt'), { key, padding })).toEqual(fixture(name));
  });

  test('a file whose chain restarts is wrong from byte 1,024 when read as one chain', () => {
    const decipher = createDecipheriv('aes-128-cbc', Buffer.from(KEY, 'hex'), 'an IV, 16 bytes.');
    const plain = decipher.setAutoPadding(false).update(fixture('restarted.bin'));
    const expected = Buffer.alloc(plain.length, fixture('message.txt'));
    expect(plain.findIndex((byte, i) => byte !== expected[i])).toBe(1024);
  });
});
