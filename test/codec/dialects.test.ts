import fc from 'fast-check';
import { decodeSync, encodePartsSync, encodeSync, inspect } from '../../lib';
import { Pipeline } from '../../lib/engine/pipeline';
import { MemorySink } from '../../lib/engine/sinks';
import { addon, latestReport } from '../../lib/native';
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
      // One block is the same in ECB and CBC, and a block of padding after it can pass for a stray.
      fc.pre(source.length !== 4 || recipe.dialect.dataSizeCounts === 'stored');
      const [sample] = writeReference(source, {
        ...recipe,
        mode: recipe.mode % 2,
        parts: 1,
        isTerminated: false,
      });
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
      const options = { name, mode, password, partSizeKb: 1, createdAt: 43831.5 };
      const write = (each) => encodePartsSync(source, { ...options, dialect: each });
      const parts = write(dialect);
      expect(Math.max(...parts.map((part) => part.length))).toBeLessThanOrEqual(1024);
      expectBytes(decodeSync(parts, { password, dialect }).data, source);
      // Where a file cannot show an axis, any value that writes the same bytes is as good.
      const detected = decodeSync(parts, { password }).dialect;
      expect(Object.keys(detected).sort()).toEqual(Object.keys(AXES).sort());
      expect(write(detected)).toEqual(parts);
    }),
    runs(500),
  );
});

test.each(Object.entries(AXES).flatMap(([axis, values]) => values.map((value) => [axis, value])))(
  'a set from another writer whose %s is %s is reported so on every axis',
  (axis, value) => {
    const dialect = {
      ...DEFAULTS,
      ...(axis === 'key' && value !== 'raw' && { cipher: 'dcpcrypt' }),
      [axis]: value,
    };
    // The body must need padding, and the password an encoding, for every axis to show.
    const options = { password: 'pässwörd', parts: 3 };
    const source = [900, 910, 920, 930]
      .map((size) => text(size))
      .find((each) => inspect(writeReference(each, { mode: 3, dialect })[0]).dataSize % 8 !== 0);
    expect(decodeSync(writeReference(source, { ...options, dialect }), options).dialect).toEqual(
      dialect,
    );
  },
);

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
  for (const dialect of [undefined, {}])
    expect(() => decodeSync(file, { dialect })).toThrow(
      'the password is wrong, or the dialect is unknown',
    );
  expect(inspect(file)).toMatchObject({ name: 'route.csv', mode: 2, fileType: 500, part: 1 });
});

describe('the cost of detection', () => {
  const count = (work) => {
    const counts = { probes: 0, calls: 0, steps: 0, passes: 0 };
    const { decode } = addon;
    const probes = jest.spyOn(addon, 'probe');
    const steps = jest.spyOn(Pipeline.prototype, 'step');
    jest.spyOn(addon, 'decode').mockImplementation((...args) => {
      decode(...args);
      counts.calls++;
      counts.passes += Number(latestReport().finished);
    });
    work();
    Object.assign(counts, { probes: probes.mock.calls.length, steps: steps.mock.calls.length });
    jest.restoreAllMocks();
    return counts;
  };
  const ONE_CALL = { probes: 0, calls: 1, steps: 0, passes: 1 };

  test('the default dialect is not searched for after another', () => {
    decodeSync(writeReference(text(900)));
    decodeSync(writeReference(text(900), { dialect: { cipher: 'cbc-zero' } }));
    expect(count(() => decodeSync(writeReference(text(900))))).toMatchObject({
      probes: 1,
      calls: 2,
    });
  });

  test('another dialect is searched for once, whatever the password', () => {
    const dialect = { cipher: 'dcpcrypt', key: 'sha512', deflate: 'gzip' };
    for (const cipher of ['fpc', 'ecb-zero', 'cbc-zero'])
      decodeSync(writeReference(text(900), { dialect: { cipher } }));
    expect(count(() => decodeSync(writeReference(text(900), { dialect }))).probes).toBeGreaterThan(
      10,
    );
    const parts = writeReference(text(900), { dialect, password: 'new' });
    expect(count(() => decodeSync(parts, { password: 'new' }))).toEqual(ONE_CALL);
  });

  test('any dialect is one native call after its first file', () => {
    fc.assert(
      fc.property(sources(20, 3000), recipes, (source, recipe) => {
        // With unpadded sizes, a short name can be misread by just the length of the padding.
        fc.pre(recipe.dialect.dataSizeCounts === 'stored' || recipe.name.length > 8);
        const file = writeReference(source, { ...recipe, parts: 1 });
        const work = () => decodeSync(file, { password: recipe.password });
        work();
        expect(count(work)).toEqual(ONE_CALL);
      }),
      runs(500),
    );
  });

  test.each([0, 1, 2, 3])('so is a large container in mode %i', (mode) => {
    const file = encodeSync(Buffer.concat([noise(5 * MiB), text(5 * MiB)]), { name: 'a', mode });
    decodeSync(file);
    expect(count(() => decodeSync(file))).toEqual({ ...ONE_CALL, probes: 1 });
  });

  test.each([1, 2])('a wrong password costs no pass over a large file in mode %i', (mode) => {
    const file = encodeSync(noise(8 * MiB), { name: 'a.zip', mode, password: 'secret' });
    const room = jest.spyOn(MemorySink.prototype, 'freeSpace');
    expect(thrownBy(() => decodeSync(file)).reason).toBe('wrong-password');
    expect(room).not.toHaveBeenCalled();
  });

  test.each(AXES.cipher)('damage under %s costs at most four passes', (cipher) => {
    const file = flipped(writeReference(noise(5000), { mode: 1, dialect: { cipher } })[0], -99);
    const { passes } = count(() => expect(thrownBy(() => decodeSync(file)).reason).toBe('corrupt'));
    expect(passes).toBeGreaterThan(0);
    expect(passes).toBeLessThanOrEqual(4);
  });
});
