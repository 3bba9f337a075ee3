// The benchmark's command line. docs/performance.md describes the method.
//
// npm run bench -- [SUITE[:RACE]...] [--write]    against the peers; --write updates the docs
// npm run bench -- --against CHECKOUT [TEXT...]   against a built folder or a commit, on the rows
//                                                 whose names contain any TEXT

import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { raceAgainst } from './against/compare';
import { ngte } from './engines';
import { publish, published } from './publish';
import { cipher } from './suites/cipher';
import { concurrency, decode, files, refusal, streams } from './suites/decode';
import { command, encode, size } from './suites/encode';
import { scale } from './suites/scale';
import { service } from './suites/service';
import { sealing, verified } from './suites/signing';
import type { Suite } from './suites/suite';

const SUITES: Record<string, Suite> = {
  cipher,
  decode,
  streams,
  files,
  concurrency,
  refusal,
  service,
  encode,
  size,
  command,
  scale,
  verified,
  sealing,
};

function machine(): string {
  const { blowfish, inflate, zlib } = ngte.capabilities();
  const model = cpus()[0]?.model.trim() ?? 'an unknown CPU';
  const family = /cpu family\s*: (\d+)/.exec(readFileSync('/proc/cpuinfo', 'utf8'))?.[1];
  const cpu = family ? `${model} (family ${family})` : model;
  const kernel = `the ${blowfish} kernel${process.env['NGTE_KERNEL'] ? ' (set by `NGTE_KERNEL`)' : ''}`;
  return `Measured on ${availableParallelism()} cores of ${cpu}, with Node ${process.versions.node}, ${kernel}, ${inflate} and zlib ${zlib}.`;
}

async function racePeers(choices: string[], shouldWrite: boolean): Promise<void> {
  const chosen = choices.map((choice) => choice.split(':'));
  if (chosen.some(([suite = '']) => !Object.hasOwn(SUITES, suite)))
    throw new RangeError(`The suites are ${Object.keys(SUITES).join(', ')}`);
  if (shouldWrite && chosen.some(([, race]) => race !== undefined))
    throw new RangeError('A published table comes from one run, so --write takes whole suites');
  if (shouldWrite && chosen.length > 0 && published('machine') !== machine())
    throw new RangeError('The page was measured on another machine, so --write must run it all');

  const texts = new Map([['machine', machine()]]);
  for (const [name, run] of Object.entries(SUITES)) {
    const races = chosen.filter(([suite]) => suite === name).map(([, race = '']) => race);
    if (chosen.length > 0 && races.length === 0) continue;
    const start = performance.now();
    const text = await run(
      (race) => races.length === 0 || races.some((part) => race.includes(part)),
    );
    texts.set(name, text);
    const seconds = Math.round((performance.now() - start) / 1000);
    console.log(`## ${name} (${seconds} s)\n\n${text}\n`);
  }
  if (shouldWrite) publish(texts);
}

const { values, positionals } = parseArgs({
  options: { write: { type: 'boolean', default: false }, against: { type: 'string' } },
  allowPositionals: true,
});
if (values.write && values.against) throw new RangeError('--against has nothing to write');
console.log(`${machine()}\n`);
void (values.against
  ? raceAgainst(values.against, positionals)
  : racePeers(positionals, values.write));
