// A process that runs one job whenever it is asked. See ../isolated.ts.

import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { type Call, calls, type Job } from './calls';

export type Request = { repeatFor: number } | { saveTo: string };

export interface Timing {
  secondsEach: number;
  /** These two are for the life of the process. */
  peakMib: number;
  cpuSeconds: number;
}

const job = JSON.parse(process.argv[2] ?? '') as Job;
const lanes = Array.from({ length: job.inFlight ?? 1 }, (): Call => calls(job)[job.call]());

// Repeated for a while, so that collecting its garbage is part of its time.
async function repeat(seconds: number): Promise<Timing> {
  let start = performance.now();
  let runs = 0;
  const work = async (call: Call): Promise<void> => {
    do {
      const pending = call();
      const output = pending instanceof Promise ? await pending : pending;
      runs++;
      if (typeof output === 'string') {
        const before = performance.now();
        rmSync(output);
        start += performance.now() - before;
      }
    } while (performance.now() - start < seconds * 1000);
  };
  await Promise.all(lanes.map(work));
  const secondsEach = (performance.now() - start) / 1000 / runs;
  const peakKib = /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1];
  const { user, system } = process.cpuUsage();
  return { secondsEach, peakMib: Number(peakKib) / 1024, cpuSeconds: (user + system) / 1e6 };
}

async function save(path: string): Promise<true> {
  const output = await (lanes[0] as Call)();
  if (typeof output === 'string') renameSync(output, path);
  else writeFileSync(path, Array.isArray(output) ? Buffer.concat(output) : output);
  return true;
}

process.on('message', (request: Request) => {
  const answer = 'saveTo' in request ? save(request.saveTo) : repeat(request.repeatFor);
  void answer.then((value) => process.send?.(value));
});
