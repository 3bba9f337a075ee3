// Each script of calls is played here, and on node:crypto with OpenSSL's legacy provider.

import * as nodeCrypto from 'node:crypto';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { createCipheriv, createDecipheriv } from '../../lib/primitives';
import { runs } from '../support/arbitraries';
import { cut, flipped, noise, thrownBy } from '../support/data';
import { withOpenssl } from '../support/openssl';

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
  // The words of a wrong type are our own, and Node adds a plea for a bug report to one message.
  const failure = ({ name, code, message, reason }) =>
    [name, code, reason, code === 'ERR_INVALID_ARG_TYPE' || message.split('\n')[0]].join();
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
  const ours = { ...nodeCrypto, createCipheriv, createDecipheriv };
  const expected = withOpenssl(play, scripts);
  const actual = await Promise.all(scripts.map((script) => play(ours, script)));
  scripts.forEach((script, i) => {
    if (JSON.stringify(actual[i]) !== JSON.stringify(expected[i]))
      expect({ script, log: actual[i] }).toEqual({ script, log: expected[i] });
  });
  return expected;
}

const MODES = ['bf-ecb', 'bf-cbc', 'bf-cfb', 'bf-ofb'];
const CREATES = ['createCipheriv', 'createDecipheriv'];
const VIEWS = ['Buffer', 'Uint8Array', 'Uint16Array', 'DataView'];
const ABSENT = { as: 'undefined' };

const bytes = (content, as = 'Buffer') => ({ as, hex: Buffer.from(content).toString('hex') });
const usual = (mode) => [mode, 'a key', mode === 'bf-ecb' ? null : '8 bytes!'];
const oneOf = (...values) => fc.constantFrom(...values);
// A fifth of these would not reach every error.
const sample = (arbitrary, count) => fc.sample(arbitrary, runs(5 * count));

const size = fc.oneof(fc.nat(20), oneOf(0, 8, 16, 24), fc.nat(300));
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
  return fc.record({ create: oneOf(...CREATES), args: oneOf(...MODES).map(usual), calls });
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

test('names, keys, ivs and options', async () => {
  const name = oneOf(...MODES, 'bf', 'BF', 'Blowfish', 'BF-CFB', '1.3.6.1.4.1.3029.1.2');
  const forms = [...VIEWS, 'ArrayBuffer'];
  const key = fc.oneof(
    fc
      .tuple(fc.integer({ min: 2, max: 100 }), oneOf(...forms, 'KeyObject', 'CryptoKey'))
      .map(([length, as]) => bytes(noise(length), as)),
    oneOf('6b', 'c0ffee', 'abcdé'),
    oneOf(5, null, ABSENT, { as: 'PublicKey' }),
  );
  const iv = fc.oneof(
    fc.tuple(oneOf(0, 8, 8, 8, 7, 16), oneOf(...forms)).map(([n, as]) => bytes(noise(n), as)),
    oneOf(null, '', '8 bytes!', 'éééé', 5, ABSENT),
  );
  const options = oneOf(ABSENT, null, {}, { encoding: 'hex' }, { highWaterMark: 1 });
  const args = fc.tuple(
    fc.oneof({ weight: 9, arbitrary: name }, oneOf('bf-ctr', 'constructor', '', 5)),
    key,
    iv,
    options,
  );
  const calls = oneOf([['write', 'nineteen characters'], ['read']]);
  const logs = await expectAsNode(
    sample(fc.record({ create: oneOf(...CREATES), args, calls }), 400),
  );
  expect(logs.filter((log) => log.length > 1).length).toBeGreaterThan(50);
});

test('every padding that is valid, and those that are nearly so', async () => {
  const lastBlocks = [];
  for (let count = 0; count <= 10; count++) {
    lastBlocks.push(Buffer.alloc(8, count));
    for (let at = 0; at < 8; at++) lastBlocks.push(flipped(Buffer.alloc(8, count), at, 0x40));
  }
  const scripts = lastBlocks.map((block) => {
    const cipher = createCipheriv(...usual('bf-cbc')).setAutoPadding(false);
    const encrypted = cipher.update(Buffer.concat([noise(8), block]));
    const calls = [['update', bytes(encrypted)], ['final']];
    return { create: 'createDecipheriv', args: usual('bf-cbc'), calls };
  });
  const logs = await expectAsNode(scripts);
  expect(logs.filter(([, last]) => 'hex' in last)).toHaveLength(8 + 28);
});

test('a pipe gives back what OpenSSL encrypted', async () => {
  const encrypted = withOpenssl((crypto, args) => {
    const cipher = crypto.createCipheriv(...args);
    return cipher.update('né '.repeat(20_001), 'utf8', 'base64') + cipher.final('base64');
  }, MODES.map(usual));
  for (const [i, mode] of MODES.entries()) {
    const source = Readable.from(cut(Buffer.from(encrypted[i], 'base64'), 9001));
    expect(await text(source.pipe(createDecipheriv(...usual(mode))))).toBe('né '.repeat(20_001));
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
