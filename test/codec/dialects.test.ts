import fc from 'fast-check';
import { decodeSync, encodePartsSync, encodeSync, inspect } from '../../lib';
import { addon } from '../../lib/native';
import { Pipeline } from '../../lib/engine/pipeline';
import { recipes, runs, sources } from '../support/arbitraries';
import { expectBytes, flipped, MiB, noise, text, thrownBy } from '../support/data';
import { AXES, DEFAULTS, writeReference } from '../support/reference-writer';

afterEach(() => jest.restoreAllMocks());

test('any mix of the axes is detected, whatever was decoded before', () => {
  fc.assert(
    fc.property(sources(0, 3000), recipes, (source, recipe) => {
      const decoded = decodeSync(writeReference(source, recipe).toReversed(), {
        password: recipe.password,
      });
      expect(decoded).toMatchObject({
        name: recipe.name,
        mode: recipe.mode,
        totalParts: recipe.parts,
      });
      expectBytes(decoded.data, source);
    }),
    runs(3000),
  );
});

test('the detected dialect writes a mode 0 or mode 1 sample again byte for byte', () => {
  fc.assert(
    fc.property(sources(0, 300), recipes, (source, recipe) => {
      const { password } = recipe;
      const [sample] = writeReference(source, { ...recipe, mode: recipe.mode % 2, parts: 1 });
      const { data, name, mode, oleDate, dialect } = decodeSync(sample, { password });
      expect(encodeSync(data, { name, mode, createdAt: oleDate, dialect, password })).toEqual(
        sample,
      );
    }),
    runs(1500),
  );
});

test('a set that we write in any dialect is read as that dialect', () => {
  fc.assert(
    fc.property(sources(3000, 6000), recipes, (source, { name, mode, password, dialect }) => {
      const parts = encodePartsSync(source, { name, mode, password, dialect, partSizeKb: 1 });
      expect(Math.max(...parts.map((part) => part.length))).toBeLessThanOrEqual(1024);
      expectBytes(decodeSync(parts, { password, dialect }).data, source);
      const detected = decodeSync(parts, { password }).dialect;
      expect(detected).toMatchObject({
        crc: dialect.crc,
        split: parts.length > 1 ? dialect.split : 'sliced',
      });
    }),
    runs(500),
  );
});

test.each([0, 1, 2, 3])('equal independent pieces in mode %i are all returned', (mode) => {
  const source = Buffer.concat(Array(3).fill(text(404)));
  const decoded = decodeSync(
    writeReference(source, { mode, parts: 3, dialect: { split: 'independent' } }),
  );
  expectBytes(decoded.data, source);
  expect(decoded.dialect.split).toBe('independent');
});

test('a dialect that is given is not second-guessed', () => {
  const parts = writeReference(text(100), { dialect: { cipher: 'dcpcrypt', key: 'md5' } });
  expect(decodeSync(parts, { dialect: { key: 'md5' } }).dialect).toEqual({
    ...DEFAULTS,
    cipher: 'dcpcrypt',
    key: 'md5',
  });
  expect(() => decodeSync(parts, { dialect: { cipher: 'fpc' } })).toThrow('not the one given');
});

test('when nothing fits, the error gives both causes and the header can still be read', () => {
  const [file] = writeReference(text(100), { password: 'secret' });
  expect(() => decodeSync(file)).toThrow('the password is wrong, or the dialect is unknown');
  expect(inspect(file)).toMatchObject({ name: 'route.csv', mode: 2, fileType: 500, part: 1 });
});

describe('the cost of detection', () => {
  const count = (work) => {
    const probes = jest.spyOn(addon, 'probe').mockClear();
    const passes = jest.spyOn(Pipeline, 'decoder').mockClear();
    work();
    return { probes: probes.mock.calls.length, passes: passes.mock.calls.length };
  };

  test('the default dialect is never searched for', () => {
    decodeSync(writeReference(text(900), { dialect: { cipher: 'cbc-zero' } }));
    expect(count(() => decodeSync(writeReference(text(900))))).toEqual({ probes: 1, passes: 1 });
  });

  test('another dialect is searched for once', () => {
    const parts = writeReference(text(900), {
      dialect: { cipher: 'dcpcrypt', key: 'sha512', deflate: 'gzip' },
    });
    expect(count(() => decodeSync(parts)).probes).toBeGreaterThan(10);
    expect(count(() => decodeSync(parts))).toEqual({ probes: 2, passes: 1 });
  });

  test.each([1, 2])('a wrong password costs no pass over a large file in mode %i', (mode) => {
    const file = encodeSync(noise(8 * MiB), { name: 'a.zip', mode, password: 'secret' });
    expect(
      count(() => expect(thrownBy(() => decodeSync(file)).reason).toBe('wrong-password')).passes,
    ).toBe(0);
  });

  test.each(AXES.cipher)('damage under %s costs at most four passes', (cipher) => {
    const file = flipped(writeReference(noise(5000), { mode: 1, dialect: { cipher } })[0], -99);
    const { passes } = count(() => expect(thrownBy(() => decodeSync(file)).reason).toBe('corrupt'));
    expect(passes).toBeLessThanOrEqual(4);
  });
});
