// The tables in docs/performance.md, and the chart beside it. Each table lies between two markers,
// which name a class of CPU and a suite.

import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chart, type Panel } from './chart';
import { ngte, ROOT } from './engines';
import { type Grid, parseGrid, transposed } from './tables';

const PAGE = join(ROOT, 'docs/performance.md');
const CHART = join(ROOT, 'docs/speed.svg');
const SECTION = /<!-- bench:([\w:-]+) -->([^]*?)<!-- \/bench -->/g;

const CPU_CLASSES = { vbmi: 'with VBMI', 'no-vbmi': 'without VBMI' };
const THIS_CLASS = ngte.capabilities().blowfish === 'avx512-vbmi' ? 'vbmi' : 'no-vbmi';

function sections(): Map<string, string> {
  const found = [...readFileSync(PAGE, 'utf8').matchAll(SECTION)];
  return new Map(found.map(([, name = '', text = '']) => [name, text.trim()]));
}

/** What the page has under that name for this machine's class. */
export function published(name: string): string | undefined {
  return sections().get(`${THIS_CLASS}:${name}`);
}

function panels([cpuClass, words]: [string, string]): Panel[] {
  const grid = (suite: string): Grid => parseGrid(sections().get(`${cpuClass}:${suite}`) ?? '');
  const [zip, rates] = [...grid('decode')].findLast(([race]) => race.startsWith('zip')) ?? [];
  return [
    {
      title: `Blowfish on one core, ${words} (MB/s)`,
      rates: transposed(grid('cipher')).get('1 MiB'),
      contenders: ['ngte, into', 'libgcrypt CBC', 'Botan', 'OpenSSL'],
    },
    {
      title: `Decoding, ${zip ?? 'zip'}, ${words} (MB/s)`,
      rates,
      contenders: ['ngte', 'plain Node'],
    },
  ];
}

/** Replaces the sections of this machine's class, and leaves those of the other. */
export function publish(texts: Map<string, string>): void {
  const page = readFileSync(PAGE, 'utf8').replace(SECTION, (old, marker: string) => {
    const [cpuClass, name = ''] = marker.split(':');
    const text = cpuClass === THIS_CLASS && texts.get(name);
    return text ? `<!-- bench:${marker} -->\n\n${text}\n\n<!-- /bench -->` : old;
  });
  writeFileSync(PAGE, page);
  execFileSync('prettier', ['--write', PAGE]);
  writeFileSync(CHART, chart(Object.entries(CPU_CLASSES).flatMap(panels)));
}
