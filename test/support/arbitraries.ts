import fc from 'fast-check';
import { noise, text } from './data';
import { AXES } from './reference-writer';

/** `npm test` does a fifth of the runs. FC_SEED and FC_SCALE explore further. */
export function runs(numRuns) {
  return {
    seed: Number(process.env.FC_SEED ?? 1899),
    numRuns: Math.ceil(numRuns * Number(process.env.FC_SCALE ?? 0.2)),
  };
}

const dialects = fc
  .record(
    Object.fromEntries(
      Object.entries(AXES).map(([axis, values]) => [axis, fc.constantFrom(...values)]),
    ),
  )
  .map((dialect) => ({ ...dialect, key: dialect.cipher === 'dcpcrypt' ? dialect.key : 'raw' }));

export const names = fc.constantFrom(
  ...[
    'route.csv',
    'a.b',
    'map',
    'KKK',
    'ok',
    'x',
    'README',
    'Kiel Canal (2).tar.gz',
    'città.xml',
    '🚢.png',
  ],
  ...[
    'маршрут.txt',
    'Карта',
    'мир',
    '航路.xml',
    '海图',
    '東京湾',
    'ルート',
    '항로.dat',
    '지도',
    'χάρτης',
  ],
);

export function sources(minSize, maxSize) {
  const sizes = fc.oneof(
    fc.integer({ min: minSize, max: minSize + 24 }),
    fc.integer({ min: minSize, max: maxSize }),
  );
  return fc
    .tuple(
      fc.constantFrom(noise, text, (size) => Buffer.alloc(size)),
      sizes,
      fc.nat(255),
    )
    .map(([make, size, seed]) => make(size, seed));
}

/** The options of `writeReference`. */
export const recipes = fc.record({
  dialect: dialects,
  name: names,
  isTerminated: fc.constantFrom(false, false, true),
  mode: fc.nat(3),
  password: fc.constantFrom('@_1FAA_!B49EAA', 'pässwörd€', 'k', 'long'.repeat(20)),
  parts: fc.constantFrom(1, 1, 2, 3, 5),
});
