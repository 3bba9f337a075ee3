// Loads the example service with wrk, on loopback and for a fixed time.

import { execFile, spawnSync } from 'node:child_process';
import { promisify } from 'node:util';
import { original, SIZES } from '../inputs';
import { nextMessage, startRunner, stopRunner } from '../isolated';
import type { Rates } from '../measure';
import { plainEncode } from '../runner/plain-node';
import type { Health } from '../runner/service';
import { scratchFile } from '../scratch';
import { racesAsRows } from './suite';

const CONNECTIONS = 16;
const WARM_UP_SECONDS = 1;
const SECONDS = 3;

function wrkScript(body: Buffer): string {
  const script = `wrk.method = "POST"
    wrk.body = io.open([[${scratchFile('body', body)}]], "rb"):read("*a")`;
  return scratchFile('post.lua', Buffer.from(script));
}

async function requestsPerSecond(port: number, script: string, seconds: number): Promise<number> {
  const args = ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, '-s', script];
  const { stdout } = await promisify(execFile)('wrk', [...args, `http://127.0.0.1:${port}/`]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests failed:\n${stdout}`);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)?.[1]);
}

async function load(size: number): Promise<Rates> {
  if (spawnSync('wrk', ['--version']).error) throw new Error('The service suite needs wrk');
  const script = wrkScript(plainEncode(original('text', size)));
  const service = startRunner('service');
  try {
    const port = await nextMessage<number>(service);
    const period = async (seconds: number): Promise<Rates> => {
      const rate = await requestsPerSecond(port, script, seconds);
      service.send('report');
      const { rssMib, delayP99Ms } = await nextMessage<Health>(service);
      return new Map([
        ['requests/s', rate],
        ['peak RSS, MiB', rssMib],
        ['event loop delay p99, ms', delayP99Ms],
      ]);
    };
    await period(WARM_UP_SECONDS);
    return await period(SECONDS);
  } finally {
    await stopRunner(service);
  }
}

export const service = racesAsRows(
  'the example service',
  (['4 KiB', '64 KiB', '1 MiB'] as const).map((size) => [`text ${size}`, () => load(SIZES[size])]),
);
