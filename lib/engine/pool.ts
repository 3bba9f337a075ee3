// Shares libuv's pool fairly. Jobs wait their turn here and not in the pool's own queue, where
// they would hold up the file and DNS work of the whole process.

import { availableParallelism } from 'node:os';
import { throwIfAborted } from '../errors';
import { checked, type Job, type Report } from '../native';
import { perform, type Task } from './task';

const MAX_DEFAULT_THREADS = 8;
const MAX_POOL_SIZE = 1024;
const CORES = availableParallelism();

// Waking a thread takes as long as a brief job does, so these go to the pool in numbers.
const MAX_BRIEF_JOBS = 16;

export interface Limits {
  threads?: number;
  signal?: AbortSignal;
}

/** As libuv reads UV_THREADPOOL_SIZE: with atoi(), into an unsigned number. */
export function poolSize(setting: string | undefined): number {
  if (setting === undefined) return 4;
  return Math.min(Number.parseInt(setting, 10) >>> 0 || 1, MAX_POOL_SIZE);
}

interface Waiter {
  start: (turn: Turn) => void;
  next?: Waiter;
}

export interface Turn {
  isSync: boolean;
  end(): void;
}

class Lane implements Turn {
  readonly isSync = false;
  running = 0;
  private first: Waiter | undefined;
  private last: Waiter | undefined;

  constructor(private readonly width: number) {}

  enter(): Promise<Turn> {
    if (this.running < this.width) {
      this.running++;
      return Promise.resolve(this);
    }
    return new Promise((start) => {
      const waiter = { start };
      if (this.first && this.last) this.last.next = waiter;
      else this.first = waiter;
      this.last = waiter;
    });
  }

  end(): void {
    if (this.first) this.first.start(this);
    else this.running--;
    this.first = this.first?.next;
  }
}

const SYNC_TURN: Turn = { isSync: true, end: () => undefined };
const briefLane = new Lane(MAX_BRIEF_JOBS);
let mainLane: Lane | undefined;

/** Waits until a pool thread can be spared. A job takes its memory only then. */
export function takeTurn(isBrief = false): Task<Turn> {
  return perform({
    sync: () => SYNC_TURN,
    async: () => {
      // Like libuv, this reads the variable at first use, so a program may set it for itself.
      mainLane ??= new Lane(Math.max(1, poolSize(process.env['UV_THREADPOOL_SIZE']) - 1));
      return (isBrief ? briefLane : mainLane).enter();
    },
  });
}

/** By default, a job's share of the cores. */
export function threadsFor({ threads }: Limits): number {
  const share = Math.floor(CORES / (mainLane?.running || 1));
  return threads ?? Math.max(1, Math.min(MAX_DEFAULT_THREADS, share));
}

/** One native call: on this thread, or as one pool job. */
export function* runJob<Request>(
  job: Job<Request>,
  request: Request,
  { signal }: Limits,
): Task<Report> {
  throwIfAborted(signal);
  const report = yield* perform<Report>({
    sync: () => job(request),
    async: () =>
      new Promise((resolve) => {
        job(request, resolve);
      }),
  });
  throwIfAborted(signal);
  checked(report.status);
  return report;
}
