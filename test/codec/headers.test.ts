// The ranking of a header's readings: it agrees with decoding, and no bytes can upset it.

import fc from 'fast-check';
import { decodeSync, FcrError, inspect } from '../../lib';
import { NO_PINS } from '../../lib/format/dialect';
import { rankHeaders } from '../../lib/read/read-header';
import { names, recipes, runs, sources } from '../support/arbitraries';
import { noise, text, thrownBy } from '../support/data';
import { AXES, writeReference } from '../support/reference-writer';

// A K is stored as zeros, and a short name gives little evidence.
const awkwardNames = fc.oneof(names, fc.constantFrom('', 'K', 'KK', 'Ka', 'K.K', 'J', 'Ж', '7'));

function expectAgreement(parts, password, inspected) {
  const { name, dialect } = decodeSync(parts, { password });
  for (const part of inspected) {
    const header = inspect(part);
    expect(header.name).toBe(name);
    expect(dialect).toMatchObject(header.dialect);
  }
}

test('inspect agrees with decode on any intact container, and on the first part of any set', () => {
  fc.assert(
    fc.property(sources(40, 9000), recipes, awkwardNames, (source, recipe, name) => {
      const parts = writeReference(source, { ...recipe, name, password: '@_1FAA_!B49EAA' });
      fc.pre(parts.length === 1 || parts[0].length > 200);
      expectAgreement(parts, '', [parts[0]]);
    }),
    runs(4000),
  );
});

test('so it does under any password, for each part that states the size of its own bytes', () => {
  fc.assert(
    fc.property(sources(400, 9000), recipes, awkwardNames, (source, recipe, name) => {
      const { dataSizeCounts, split } = recipe.dialect;
      fc.pre(dataSizeCounts === 'stored' && split !== 'sliced-total');
      const parts = writeReference(source, { ...recipe, name });
      expectAgreement(parts, recipe.password, parts);
    }),
    runs(2000),
  );
});

test.each([0, 1, 2, 3])('a file named K in mode %i is not taken for one of 4 GiB', (mode) => {
  for (let seed = 0; seed < 50; seed++) {
    const [file] = writeReference(text(8000, seed), { name: 'K', mode });
    for (const given of [file, file.subarray(0, 200)])
      expect(inspect(given)).toMatchObject({ name: 'K', dataSize: file.length - 38 });
  }
});

test('a container that is cut by any small amount is called truncated', () => {
  for (const [name, dataSizeBytes] of [
    ['route.csv', 4],
    ['chart.gz', 4],
    ['Карта.xml', 4],
    ['route.csv', 8],
  ]) {
    const [file] = writeReference(text(5000), { name, dialect: { dataSizeBytes } });
    for (let lost = 1; lost < 30; lost++)
      expect(thrownBy(() => decodeSync(file.subarray(0, -lost))).reason).toBe('truncated');
  }
});

test('any bytes give an FcrError, or whole headers that each start the body elsewhere', () => {
  const edits = fc.array(
    fc.tuple(fc.integer({ min: 4, max: 60 }), fc.constantFrom(0, 1, 2, 75, 255)),
  );
  fc.assert(
    fc.property(recipes, edits, fc.nat(700), (recipe, changes, length) => {
      const whole = Buffer.concat([writeReference(text(99), recipe)[0], noise(700)]);
      for (const [at, value] of changes) whole[at] = value;
      const bytes = whole.subarray(0, length);
      let headers;
      try {
        headers = [...rankHeaders({ label: 'fuzz', bytes, fileSize: length }, NO_PINS)];
      } catch (error) {
        expect(error).toBeInstanceOf(FcrError);
        expect(() => inspect(bytes)).toThrow(FcrError);
        return;
      }
      const starts = headers.map(({ headerSize }) => headerSize);
      expect(new Set(starts).size).toBe(starts.length);
      expect(Math.max(...starts)).toBeLessThanOrEqual(length);
      expect(starts).toContain(inspect(bytes).headerSize);
    }),
    runs(10_000),
  );
});

test.each(AXES.name)('a %s name of the greatest length is read', (form) => {
  const name = `${'n'.repeat(form === 'utf16-bytes' ? 32_763 : 65_531)}.zip`;
  const [file] = writeReference(text(500), { name, dialect: { name: form } });
  expect([inspect(file).name, decodeSync(file).name]).toEqual([name, name]);
});
