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

const CPU_CLASSES = { 'no-vbmi': 'on a CPU without VBMI', vbmi: 'on a CPU with VBMI' };
const THIS_CLASS = ngte.capabilities().blowfish === 'avx512-vbmi' ? 'vbmi' : 'no-vbmi';

function sections(): Map<string, string> {
  const found = [...readFileSync(PAGE, 'utf8').matchAll(SECTION)];
  return new Map(found.map(([, name = '', text = '']) => [name, text.trim()]));
}

/** What the page has under that name for this machine's class. */
export function published(name: string): string | undefined {
  return sections().get(`${THIS_CLASS}:${name}`);
}

/** The chart's panels for a class of CPU. One that lacks its baseline is left out. */
function panels([cpuClass, words]: [string, string]): Panel[] {
  const grid = (suite: string): Grid => parseGrid(sections().get(`${cpuClass}:${suite}`) ?? '');
  const versusPlainNode = (title: string, suite: string): Panel => ({
    title: `${title}, ${words} (MB/s)`,
    rates: grid(suite).get('zip 24 MiB'),
    contenders: ['ngte', 'plain Node'],
  });
  return [
    {
      title: `Blowfish on one core, ${words} (MB/s)`,
      rates: transposed(grid('cipher')).get('1 MiB'),
      contenders: ['ngte, into', 'libgcrypt CBC', 'Botan', 'OpenSSL'],
    },
    versusPlainNode('Decoding a 24 MiB zip in memory', 'decode'),
    versusPlainNode('Decoding a 24 MiB zip as a stream', 'streams'),
  ].filter(({ rates, contenders }) => rates?.has(contenders.at(-1) as string));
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
