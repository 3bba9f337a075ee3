// Each script of calls is played here, and on node:crypto with OpenSSL's legacy provider.
//
// Node has neither Twofish nor RC6, which share all but their block function. So that function is
// replaced here with AES, and `twofish-cbc` must then do exactly what Node's `aes-128-cbc` does.

import * as nodeCrypto from 'node:crypto';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { createCipheriv, createDecipheriv } from '../../lib/primitives';
import { runs } from '../support/arbitraries';
import { cut, flipped, noise, thrownBy } from '../support/data';
import { withOpenssl } from '../support/openssl';

jest.mock('../../lib/primitives/ciphers/twofish', () => ({
  Twofish: function (key) {
    const blockFunction = (create) => {
      const aes = create(`aes-${8 * key.length}-ecb`, key, null).setAutoPadding(false);
      return (data, offset) => {
        const block = new Uint8Array(data.buffer, data.byteOffset + offset, 16);
        block.set(aes.update(block));
      };
    };
    const { createCipheriv, createDecipheriv } = jest.requireActual('node:crypto');
    return { encrypt: blockFunction(createCipheriv), decrypt: blockFunction(createDecipheriv) };
  },
}));

/** Our function, taking the name of AES for that of the Twofish that is replaced with it. */
const withAesAsTwofish =
  (create) =>
  (name, ...rest) =>
    create(typeof name === 'string' ? name.replace(/^aes-128/i, 'TwoFish') : name, ...rest);

/** Returns what each call gave or threw. `{ as, hex }` stands for bytes in that form. */
async function play(crypto, { create, args, calls }) {
  const revive = (value) => {
    if (!value?.as) return value;
    // Not at the start of its memory, so that a lost offset shows.
    const bytes = new Uint8Array(Buffer.from(`0000${value.hex ?? ''}`, 'hex')).subarray(2);
    return {
      undefined: () => undefined,
      Buffer: () => Buffer.from(bytes),
      Uint8Array: () => bytes,
      Uint16Array: () => new Uint16Array(bytes.buffer, 2, bytes.length >> 1),
      DataView: () => new DataView(bytes.buffer, 2),
      ArrayBuffer: () => bytes.slice().buffer,
      KeyObject: () => crypto.createSecretKey(bytes),
      PublicKey: () => crypto.generateKeyPairSync('ed25519').publicKey,
      CryptoKey: () => crypto.subtle.importKey('raw', bytes, 'HKDF', false, ['deriveBits']),
    }[value.as]();
  };
  const failure = ({ name, code, message, reason }) => {
    // Node 20 and Node 24 refuse this with different errors. A test below holds ours to Node 20's.
    if (/Cannot change encoding|'outputEncoding' cannot be changed/.test(message))
      return 'the encoding changed';
    // The words of a wrong type are our own.
    return [name, code, reason, code === 'ERR_INVALID_ARG_TYPE' || message].join();
  };
  const shown = (value) => (Buffer.isBuffer(value) ? { hex: value.toString('hex') } : value);

  const log = [];
  let cipher;
  try {
    cipher = crypto[create](...(await Promise.all(args.map(revive))));
  } catch (error) {
    return [failure(error)];
  }
  cipher.on('error', (error) => log.push({ emitted: failure(error) }));
  for (const [method, ...rest] of calls) {
    try {
      const result = cipher[method](...rest.map(revive));
      log.push(result === cipher ? 'this' : shown(result));
    } catch (error) {
      log.push({ threw: failure(error) });
    }
  }
  await new Promise(setImmediate);
  return log;
}

/** Returns the logs. */
async function expectAsNode(scripts) {
  const ours = {
    ...nodeCrypto,
    createCipheriv: withAesAsTwofish(createCipheriv),
    createDecipheriv: withAesAsTwofish(createDecipheriv),
  };
  const expected = withOpenssl(play, scripts);
  const actual = await Promise.all(scripts.map((script) => play(ours, script)));
  scripts.forEach((script, i) => {
    if (JSON.stringify(actual[i]) !== JSON.stringify(expected[i]))
      expect({ script, log: actual[i] }).toEqual({ script, log: expected[i] });
  });
  return expected;
}

const BLOWFISH = ['bf-ecb', 'bf-cbc', 'bf-cfb', 'bf-ofb'];
const AES = ['aes-128-ecb', 'aes-128-cbc', 'aes-128-cfb', 'aes-128-ofb'];
const NAMES = [...BLOWFISH, ...AES, 'rc4'];
const CREATES = ['createCipheriv', 'createDecipheriv'];
const VIEWS = ['Buffer', 'Uint8Array', 'Uint16Array', 'DataView'];
const ABSENT = { as: 'undefined' };

const bytes = (content, as = 'Buffer') => ({ as, hex: Buffer.from(content).toString('hex') });
const usual = (name) => {
  const iv = '8 bytes!'.repeat(AES.includes(name) ? 2 : 1);
  return [name, 'a key, 16 bytes.', /ecb|rc4/.test(name) ? null : iv];
};
const oneOf = (...values) => fc.constantFrom(...values);
// `npm test` does a fifth of the runs, and fewer than twice `count` would not reach every error.
const sample = (arbitrary, count) => fc.sample(arbitrary, runs(10 * count));

const size = fc.oneof(fc.nat(20), oneOf(0, 8, 16, 24, 32), fc.nat(300));
const chunk = fc
  .tuple(size, fc.nat(255), oneOf(...VIEWS))
  .map(([length, seed, as]) => bytes(noise(length, seed), as));
const encoding = oneOf(
  ...['utf8', 'UTF-8', 'utf16le', 'ucs2', 'latin1', 'binary', 'ascii', 'hex', 'HEX', 'base64'],
  ...['base64url', 'buffer', 'klingon', '', null, ABSENT],
);
const string = fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^[0-9a-f]{0,33}$/));
const padding = fc.tuple(oneOf('setAutoPadding'), oneOf(true, false, 0, 'yes', ABSENT));

function scriptsOf(calls) {
  return fc.record({ create: oneOf(...CREATES), args: oneOf(...NAMES).map(usual), calls });
}

test('any order of update, setAutoPadding and final', async () => {
  const call = fc.oneof(
    { weight: 8, arbitrary: fc.tuple(oneOf('update'), chunk) },
    { weight: 3, arbitrary: padding },
    { weight: 1, arbitrary: oneOf(['final'], ['update', 5], ['update', bytes('', 'ArrayBuffer')]) },
  );
  const calls = fc.array(call).map((some) => [...some, ['final']]);
  const seen = JSON.stringify(await expectAsNode(sample(scriptsOf(calls), 300)));
  for (const outcome of ['BAD_DECRYPT', 'FINAL_BLOCK_LENGTH', 'INVALID_STATE', 'unsupported state'])
    expect(seen).toContain(outcome);
});

test('encodings, in and out', async () => {
  const calls = encoding.chain((output) => {
    const mostly = fc.oneof({ weight: 9, arbitrary: oneOf(output) }, encoding);
    const update = fc.tuple(oneOf('update'), fc.oneof(string, chunk), encoding, mostly);
    return fc.array(update, { maxLength: 5 }).map((updates) => [...updates, ['final', output]]);
  });
  await expectAsNode(sample(scriptsOf(calls), 200));
});

test('a change of the output encoding is refused', () => {
  const cipher = createCipheriv(...usual('rc4'));
  cipher.update('text', 'utf8', 'hex');
  expect(thrownBy(() => cipher.final('base64'))).toMatchObject({ code: 'ERR_INTERNAL_ASSERTION' });
});

test('streams, read at once after they end', async () => {
  const write = fc.oneof(
    fc.tuple(oneOf('write'), size.map(noise).map(bytes)),
    fc.tuple(oneOf('write'), string, oneOf('utf8', 'latin1', 'base64', ABSENT)),
    oneOf(['read'], ['setEncoding', 'hex']),
    padding,
  );
  const calls = fc.array(write).map((some) => [...some, ['end'], ['read'], ['read']]);
  const seen = JSON.stringify(await expectAsNode(sample(scriptsOf(calls), 100)));
  expect(seen).toContain('emitted');
});

test.each([
  {
    names: [...BLOWFISH, 'bf', 'BF', 'Blowfish', 'BF-CFB', '1.3.6.1.4.1.3029.1.2'],
    keySize: fc.integer({ min: 2, max: 100 }),
    iv: '8 bytes!',
  },
  {
    names: [...AES, 'AES-128-CBC'],
    keySize: oneOf(16, 16, 16, 16, 0, 14, 18, 34),
    iv: 'an IV, 16 bytes.',
  },
  {
    names: ['rc4', 'RC4', '1.2.840.113549.3.4'],
    keySize: fc.integer({ min: 2, max: 300 }),
    iv: '',
  },
])('names, keys, ivs and options: $names.0', async ({ names, keySize, iv: goodIv }) => {
  const name = oneOf(...names);
  const forms = [...VIEWS, 'ArrayBuffer'];
  const key = fc.oneof(
    fc
      .tuple(keySize, oneOf(...forms, 'KeyObject', 'CryptoKey'))
      .map(([length, as]) => bytes(noise(length), as)),
    oneOf('6b', 'c0ffee', 'abcdé'),
    oneOf(5, null, ABSENT, { as: 'PublicKey' }),
  );
  const iv = fc.oneof(
    fc
      .tuple(oneOf(0, 7, 8, 16, 17, goodIv.length, goodIv.length), oneOf(...forms))
      .map(([n, as]) => bytes(noise(n), as)),
    oneOf(null, '', goodIv, 'é'.repeat(goodIv.length / 2), 5, ABSENT),
  );
  const options = oneOf(ABSENT, null, {}, { encoding: 'hex' }, { highWaterMark: 1 });
  const args = fc.tuple(
    fc.oneof({ weight: 9, arbitrary: name }, oneOf('bf-ctr', 'rc6', 'constructor', '', 5)),
    key,
    iv,
    options,
  );
  const calls = oneOf([['write', 'nineteen characters'], ['read']]);
  const logs = await expectAsNode(
    sample(fc.record({ create: oneOf(...CREATES), args, calls }), 400),
  );
  expect(logs.filter((log) => log.length > 1).length).toBeGreaterThan(30);
});

test.each([
  ['bf-cbc', 8],
  ['aes-128-cbc', 16],
])('every padding of %s that is valid, and those that are nearly so', async (name, size) => {
  const lastBlocks = [];
  for (let count = 0; count <= size + 2; count++) {
    lastBlocks.push(Buffer.alloc(size, count));
    for (let at = 0; at < size; at++) lastBlocks.push(flipped(Buffer.alloc(size, count), at, 0x40));
  }
  const scripts = lastBlocks.map((block) => {
    const cipher = createCipheriv(...usual(name)).setAutoPadding(false);
    const encrypted = cipher.update(Buffer.concat([noise(size), block]));
    const calls = [['update', bytes(encrypted)], ['final']];
    return { create: 'createDecipheriv', args: usual(name), calls };
  });
  const logs = await expectAsNode(scripts);
  expect(logs.filter(([, last]) => 'hex' in last)).toHaveLength((size * (size + 1)) / 2);
});

test('the methods for authentication tags are refused', async () => {
  const tag = bytes(noise(16));
  const scripts = NAMES.map(usual).flatMap((args) => [
    { create: 'createCipheriv', args, calls: [['setAAD', tag], ['final'], ['getAuthTag']] },
    {
      create: 'createDecipheriv',
      args,
      calls: [
        ['setAAD', tag],
        ['setAuthTag', tag],
      ],
    },
  ]);
  expect(JSON.stringify(await expectAsNode(scripts))).toContain('for operation setAuthTag');
});

test('a pipe gives back what OpenSSL encrypted', async () => {
  const encrypted = withOpenssl((crypto, args) => {
    const cipher = crypto.createCipheriv(...args);
    return cipher.update('né '.repeat(20_001), 'utf8', 'base64') + cipher.final('base64');
  }, NAMES.map(usual));
  for (const [i, name] of NAMES.entries()) {
    const input = Readable.from(cut(Buffer.from(encrypted[i], 'base64'), 9001));
    const decipher = withAesAsTwofish(createDecipheriv)(...usual(name));
    expect(await text(input.pipe(decipher))).toBe('né '.repeat(20_001));
  }
});

test('an empty key is refused', () => {
  expect(thrownBy(() => createCipheriv('bf-ecb', '', null))).toMatchObject({
    name: 'RangeError',
    code: 'ERR_CRYPTO_INVALID_KEYLEN',
  });
});

test("other ciphers are Node's own", () => {
  const cipher = createCipheriv('aes-128-gcm', Buffer.alloc(16), Buffer.alloc(12));
  cipher.final();
  // The first test case of the GCM specification.
  expect(cipher.getAuthTag().toString('hex')).toBe('58e2fccefa7e3061367f1d57a4e7455a');
});
