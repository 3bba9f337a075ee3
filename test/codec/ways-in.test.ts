// Buffers, files and streams, short and long, give the same reason for the same damage.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode, decodeSync, encodePartsSync, inspect, loadFile, verifyFile } from '../../lib';
import { flipped, MiB, noise, text } from '../support/data';
import { folderWith } from '../support/folders';
import { decodeStreamed } from '../support/streams';

async function verdicts(parts, options) {
  const path = join(folderWith()(), 'a.ngte');
  parts.forEach((part, i) => writeFileSync(i === 0 ? path : `${path}.${i}`, part));
  const ways = {
    decodeSync: async () => decodeSync(parts, options),
    decode: () => decode(parts, options),
    loadFile: () => loadFile(path, options),
    verifyFile: () => verifyFile(path, options),
    stream: () => decodeStreamed(parts, 65536, options),
  };
  const all = {};
  for (const [name, way] of Object.entries(ways))
    all[name] = await way().then(
      () => 'accepted',
      (error) => error.reason ?? error.code ?? error,
    );
  return all;
}

const bodyOf = (part) => inspect(part).headerSize;
const without = (part, at, count) =>
  Buffer.concat([part.subarray(0, at), part.subarray(at + count)]);

const DAMAGE = {
  'a flipped bit at the start of the body': (part) => flipped(part, bodyOf(part) + 1, 0x10),
  'a flipped bit soon after it': (part) => flipped(part, bodyOf(part) + 600),
  'a flipped bit near the end': (part) => flipped(part, -40),
  'another CRC': (part) => flipped(part, 26),
  'a stated size that is too large': (part) => flipped(part, 33),
  'a lost end': (part) => part.subarray(0, -100),
  'a lost middle': (part) => without(part, 900, 64),
  'no body': (part) => part.subarray(0, bodyOf(part)),
};

describe.each([
  ['short', 30_000],
  ['long', 1.5 * MiB],
])('a %s container', (_, size) => {
  const source = Buffer.concat([text(4000), noise(size)]);
  const partSizeKb = Math.ceil(size / 3500);
  const shapes = [0, 1, 2, 3].flatMap((mode) => [
    [mode, 'whole', {}],
    ...['sliced', 'sliced-total', 'independent'].map((split) => [
      mode,
      split,
      { partSizeKb, dialect: { split } },
    ]),
  ]);

  test.each(shapes)('in mode %i, %s', async (mode, _, shape) => {
    const parts = encodePartsSync(source, {
      name: 'a.bin',
      mode,
      level: 1,
      partSizeKb: 0,
      ...shape,
    });
    const cases = [
      ['a wrong password', parts, { password: 'wrong' }],
      ['a low limit', parts, { maxOutputBytes: size }],
      ...[...new Set([0, parts.length >> 1, parts.length - 1])].flatMap((i) => [
        ...Object.entries(DAMAGE).map(([name, damage]) => [
          `${name} in part ${i + 1}`,
          parts.with(i, damage(parts[i])),
        ]),
        ...(parts.length > 1 ? [[`no part ${i + 1}`, parts.toSpliced(i, 1)]] : []),
      ]),
    ];
    const disagreements = [];
    for (const [name, damaged, options] of cases) {
      const all = await verdicts(damaged, options);
      const isHarmless = name === 'a wrong password' && mode % 3 === 0;
      if (new Set(Object.values(all)).size > 1 || (all.decode === 'accepted') !== isHarmless)
        disagreements.push(`${name}: ${JSON.stringify(all)}`);
    }
    expect(disagreements).toEqual([]);
  });
});
