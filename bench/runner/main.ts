// A process that runs one job whenever it is asked. ../isolated.ts starts it and does the asking.

import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { type Call, calls, type Job } from './calls';

export type Request = { repeatFor: number } | { save: number; saveTo: string };

export interface Timing {
  secondsEach: number;
  /** These three count from the start of the process. */
  calls: number;
  peakMib: number;
  cpuSeconds: number;
}

const job = JSON.parse(process.argv[2] ?? '') as Job;
const lanes = Array.from({ length: job.inFlight ?? 1 }, (): Call => calls(job)[job.call]());
let started = 0;

/**
 * Repeats the call for a while, so that collecting its garbage is part of its time. It stops only
 * at the end of the inputs, so that every turn of every contender has the same mix of them.
 */
async function repeat(seconds: number): Promise<Timing> {
  const startedBefore = started;
  let start = performance.now();
  const work = async (call: Call): Promise<void> => {
    do {
      const pending = call(started++ % job.inputs.length);
      const output = pending instanceof Promise ? await pending : pending;
      if (typeof output === 'string') {
        const before = performance.now();
        rmSync(output);
        start += performance.now() - before;
      }
    } while (started % job.inputs.length > 0 || performance.now() - start < seconds * 1000);
  };
  await Promise.all(lanes.map(work));
  const secondsEach = (performance.now() - start) / 1000 / (started - startedBefore);
  const peakKib = /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1];
  const { user, system } = process.cpuUsage();
  const cpuSeconds = (user + system) / 1e6;
  return { secondsEach, calls: started, peakMib: Number(peakKib) / 1024, cpuSeconds };
}

async function save(index: number, path: string): Promise<true> {
  const output = await (lanes[0] as Call)(index, path);
  if (typeof output === 'string') renameSync(output, path);
  else writeFileSync(path, Array.isArray(output) ? Buffer.concat(output) : output);
  return true;
}

process.on('message', (request: Request) => {
  const answer = 'save' in request ? save(request.save, request.saveTo) : repeat(request.repeatFor);
  void answer.then((value) => process.send?.(value));
});
