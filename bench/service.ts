// Loads the example service with autocannon, on loopback.

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import type { Result } from 'autocannon';
import { buildSync } from 'esbuild';
import { DIST, ngte } from './engines';
import { input, SIZES } from './inputs';
import { scratchPath } from './programs';
import type { Health } from './service-process';
import { figure, table, verdict } from './tables';

const CONNECTIONS = 16;
const PERIODS = 3;
const PERIOD_SECONDS = 10;
const MAX_DELAY_MS = 10;
const MAX_RSS_GROWTH = 1.15;

// As it would be deployed: with no TypeScript loader in the process.
function compiledService(): string {
  const outfile = scratchPath('service.js');
  const entryPoints = [join(__dirname, 'service-process.ts')];
  buildSync({
    entryPoints,
    outfile,
    bundle: true,
    platform: 'node',
    alias: { ngte: DIST },
    external: [DIST],
  });
  return outfile;
}

// The client needs more CPU than the service, and takes it from the same cores.
function yieldTheCores(): void {
  for (const thread of readdirSync('/proc/self/task'))
    setPriority(Number(thread), constants.priority.PRIORITY_LOW);
}

async function load(size: keyof typeof SIZES, isPolite = false): Promise<string[]> {
  // Loaded late, so that it is not on the heap while the other suites collect their garbage.
  const { default: autocannon } = await import('autocannon');
  const service = fork(compiledService(), { execArgv: [] });
  const [port] = (await once(service, 'message')) as [number];
  if (isPolite) yieldTheCores();
  const body = ngte.encodeSync(input('text', SIZES[size]), { name: 'route.csv' });
  const period = async (): Promise<Health & Result> => {
    const result = await autocannon({
      url: `http://127.0.0.1:${port}/`,
      method: 'POST',
      body,
      connections: CONNECTIONS,
      duration: PERIOD_SECONDS,
    });
    service.send('report');
    return { ...result, ...((await once(service, 'message'))[0] as Health) };
  };

  const periods = [];
  while (periods.length < PERIODS) periods.push(await period());
  service.disconnect();

  const errors = periods.reduce((sum, { errors, non2xx }) => sum + errors + non2xx, 0);
  const delay = Math.max(...periods.map(({ delayP99Ms }) => delayP99Ms));
  const rss = periods.map(({ rssMib }) => rssMib);
  const isFlat = Math.max(...rss) < Math.min(...rss) * MAX_RSS_GROWTH;
  const rate = periods.reduce((sum, { requests }) => sum + requests.average, 0) / PERIODS;
  return [
    `${size} of text${isPolite ? ', client at low priority' : ''}`,
    figure(rate),
    String(errors),
    rss.map(figure).join(', '),
    figure(delay),
    verdict(errors === 0 && isFlat && delay < MAX_DELAY_MS),
  ];
}

export async function serviceTable(): Promise<string> {
  const head = [
    'source',
    'requests/s',
    'errors',
    `peak RSS in each ${PERIOD_SECONDS} s, MiB`,
    'loop delay p99, ms',
    `no errors, flat, under ${MAX_DELAY_MS} ms`,
  ];
  return table(head, [await load('4 KiB'), await load('1 MiB'), await load('1 MiB', true)]);
}
