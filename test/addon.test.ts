import { decodeSync, FcrError } from '../lib';
import { addon } from '../lib/native';
import { thrownBy } from './support/data';

test('the addon itself throws on wrong types', () => {
  const pipeline = new addon.Pipeline();
  for (const wrong of [undefined, null, 'text', {}, () => 0]) {
    for (const call of [
      addon.crc32,
      addon.makeLayouts,
      addon.readHeader,
      addon.writeHeader,
      addon.findHeader,
      addon.makeFormat,
      addon.decode,
      addon.structure,
      addon.initCipher,
      addon.updateCipher,
      addon.probe,
      pipeline.openDecoder,
      pipeline.step,
    ]) {
      expect(() => call.apply(pipeline, Array(12).fill(wrong))).toThrow();
    }
  }
});

test('errors are instances of FcrError', () => {
  expect(thrownBy(() => decodeSync(Buffer.alloc(0)))).toBeInstanceOf(FcrError);
});
