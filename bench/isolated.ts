// Contenders that are calls in Node. Each has a process of its own, idle until its turn, so that
// no two share a heap, a thread pool or a copy of the addon.

import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { DIST, ROOT } from './engines';
import type { Contender } from './measure';
import type { Job } from './runner/calls';
import type { Request, Timing } from './runner/main';
import { scratchPath } from './scratch';

const SAMPLE_SECONDS = 0.07;

// Warming up lets V8 compile the JavaScript, and lets the heap grow, which takes the first few
// calls however long they are. It counts CPU time, or a busy machine would cut it short.
const WARM_UP = { calls: 3, leastCpuSeconds: 0.5, mostCpuSeconds: 1.5 };

// Plain Node allocates five large Buffers in a call. Whether glibc reuses their memory, or returns
// it to the kernel and takes page faults to get it back, depends on when V8 last collected them.
// Where faults are slow, as in a virtual machine, that can halve the speed. So the baselines are
// held to their best case, in which glibc keeps the memory. The package gets no such help.
const KEEP_FREED_MEMORY = { MALLOC_MMAP_MAX_: '0', MALLOC_TRIM_THRESHOLD_: String(2 ** 31 - 1) };

/** Starts a file of runner/ as it would be deployed: with no TypeScript loader in the process. */
export function startRunner(name: string, args: string[] = [], env = {}): ChildProcess {
  const outfile = scratchPath(`${name}.js`);
  if (!existsSync(outfile)) {
    const entryPoints = [join(__dirname, 'runner', `${name}.ts`)];
    const linked = { alias: { ngte: DIST }, external: [DIST] };
    buildSync({ entryPoints, outfile, bundle: true, platform: 'node', ...linked });
  }
  const execArgv = ['--openssl-legacy-provider'];
  return fork(outfile, args, { execArgv, env: { ...process.env, ...env } });
}

export function nextMessage<Message>(child: ChildProcess): Promise<Message> {
  return new Promise((resolve, reject) => {
    const fail = (): void => {
      reject(new Error('A runner failed'));
    };
    child.once('exit', fail).once('message', (message) => {
      child.off('exit', fail);
      resolve(message as Message);
    });
  });
}

// SIGKILL, because the checkout under comparison may be one that can miss a SIGTERM.
export async function stopRunner(child: ChildProcess | undefined): Promise<void> {
  if (child?.kill('SIGKILL')) await once(child, 'exit');
}

export type Work = Omit<Job, 'root'> & { root?: string; env?: NodeJS.ProcessEnv };

/** Throws unless this is the right output for input number `index`. */
export type Check = (output: Buffer, index: number) => void;

/** A contender that makes one kind of call, in a process of its own. */
export class Isolated implements Contender {
  peakMib = 0;
  readonly #work: Work;
  readonly #isRight: Check | undefined;
  #child: ChildProcess | undefined;

  constructor(work: Work, isRight?: Check) {
    this.#work = work;
    this.#isRight = isRight;
  }

  async check(): Promise<void> {
    const { env, ...job } = this.#work;
    const allocator = /^(plain|openssl|egoroof)/.test(job.call) ? KEEP_FREED_MEMORY : {};
    this.#child = startRunner('main', [JSON.stringify({ root: ROOT, ...job })], {
      ...allocator,
      ...env,
    });
    const saveTo = scratchPath('result');
    for (const index of new Set([0, job.inputs.length - 1])) {
      await this.#ask({ save: index, saveTo });
      this.#isRight?.(readFileSync(saveTo), index);
      rmSync(saveTo);
    }
    await this.#warmUp();
  }

  async sample(): Promise<number> {
    const { secondsEach, peakMib } = await this.#ask({ repeatFor: SAMPLE_SECONDS });
    this.peakMib = Math.max(this.peakMib, peakMib);
    return secondsEach;
  }

  stop(): Promise<void> {
    return stopRunner(this.#child);
  }

  async #warmUp(): Promise<void> {
    for (;;) {
      const { calls, cpuSeconds } = await this.#ask({ repeatFor: SAMPLE_SECONDS });
      const enough = calls >= WARM_UP.calls ? WARM_UP.leastCpuSeconds : WARM_UP.mostCpuSeconds;
      if (cpuSeconds >= enough) return;
    }
  }

  #ask(request: Request): Promise<Timing> {
    const child = this.#child as ChildProcess;
    child.send(request);
    return nextMessage(child);
  }
}
