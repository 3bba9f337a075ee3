import { decodeSync, FcrError } from '../lib';
import { addon } from '../lib/native';
import { thrownBy } from './support/data';

const pipeline = new addon.Pipeline();

test.each([
  ...['crc32', 'makeFormat', 'decode', 'structure', 'initCipher', 'updateCipher', 'probe'].map(
    (name) => [name, addon],
  ),
  ...['openDecoder', 'openEncoder', 'step'].map((name) => [name, pipeline]),
])("the addon's %s throws on wrong types", (name, owner) => {
  expect(owner[name]).toEqual(expect.any(Function));
  for (const wrong of [undefined, null, 'text', {}, () => 0]) {
    expect(() => owner[name](...Array(12).fill(wrong))).toThrow(/expected|invalid arg|convert/i);
  }
});

test('errors are instances of FcrError', () => {
  expect(thrownBy(() => decodeSync(Buffer.alloc(0)))).toBeInstanceOf(FcrError);
});
