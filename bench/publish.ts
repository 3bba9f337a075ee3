// The tables in docs/performance.md, each between two markers, and the chart beside it.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chart } from './chart';
import { parseRaceTable } from './tables';
import type { Results } from './targets';

const PAGE = join(__dirname, '../docs/performance.md');
const CHART = join(__dirname, '../docs/speed.svg');
const SECTION = /<!-- bench:(\w+) -->([^]*?)<!-- \/bench -->/g;

export function publishedResults(): Results {
  const sections = [...readFileSync(PAGE, 'utf8').matchAll(SECTION)];
  return new Map(sections.map(([, name = '', text = '']) => [name, parseRaceTable(text)]));
}

export function publish(sections: Map<string, string>, results: Results): void {
  const page = readFileSync(PAGE, 'utf8').replace(SECTION, (old, name: string) => {
    const text = sections.get(name);
    return text ? `<!-- bench:${name} -->\n\n${text}\n\n<!-- /bench -->` : old;
  });
  writeFileSync(PAGE, page);
  execFileSync('prettier', ['--write', PAGE]);
  writeFileSync(
    CHART,
    chart([
      {
        title: 'Blowfish on one core, 1 MiB (MB/s)',
        rates: results.get('cipher')?.get('1 MiB'),
        contenders: [
          'ngte, into',
          'ngte portable, into',
          'libgcrypt CBC',
          'Botan',
          'OpenSSL',
          'egoroof-blowfish',
        ],
      },
      {
        title: 'Decoding a 64 MiB zip (MB/s)',
        rates: results.get('decode')?.get('zip 64 MiB'),
        contenders: [
          'ngte, all threads',
          'ngte, 1 thread',
          'ngte portable, 1 thread',
          'plain Node',
          'Pascal',
          'egoroof-blowfish',
        ],
      },
    ]),
  );
}
