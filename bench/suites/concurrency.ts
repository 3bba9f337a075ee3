// Many decodes of text. Two processes that share nothing show what two cores can give at best.

import { original, SIZES } from '../inputs';
import { Isolated, type Work } from '../isolated';
import { type Contender, equalTo, type Rates, rates } from '../measure';
import { plainEncode } from '../runner/plain-node';
import { scratchFile } from '../scratch';
import { racesAsColumns } from './suite';

function atOnce(...contenders: Isolated[]): Contender {
  return {
    async check() {
      for (const contender of contenders) await contender.check();
    },
    async sample() {
      const seconds = await Promise.all(contenders.map((contender) => contender.sample()));
      return 1 / seconds.reduce((perSecond, each) => perSecond + 1 / each, 0);
    },
    async stop() {
      for (const contender of contenders) await contender.stop();
    },
  };
}

function concurrencyRace(size: number): Promise<Rates> {
  const source = original('text', size);
  const path = scratchFile('container', plainEncode(source));
  const inNode = (call: Work['call'], extra: Partial<Work> = {}): Isolated =>
    new Isolated({ call, inputs: [path], ...extra }, equalTo(source));
  const alone = { into: size + 4, options: { threads: 1 } };
  return rates(size, {
    '`decodeSync`': inNode('decodeSync'),
    '`decode`, 1 in flight': inNode('decode'),
    '`decode`, 16 in flight': inNode('decode', { inFlight: 16 }),
    '`loadFile`, 16 in flight': inNode('loadFile', { inFlight: 16 }),
    '`decodeSync`, into, 2 processes': atOnce(
      inNode('decodeSync', alone),
      inNode('decodeSync', alone),
    ),
  });
}

export const concurrency = racesAsColumns(
  'MB/s',
  (['4 KiB', '64 KiB', '1 MiB'] as const).map((size) => [size, () => concurrencyRace(SIZES[size])]),
);
