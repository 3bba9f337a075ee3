// Shares libuv's pool fairly. Jobs wait their turn here and not in the pool's own queue, where
// they would hold up the file and DNS work of the whole process.

import { availableParallelism } from 'node:os';
import { throwIfAborted } from '../errors';
import { checked, type Job, latestReport, type Report } from '../native';
import { isSync, pause, runSync, type Task } from './task';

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
  start: () => void;
  next?: Waiter;
}

/** Lets so many jobs run at once. A job takes its memory only when it has entered. */
class Lane {
  running = 0;
  private first: Waiter | undefined;
  private last: Waiter | undefined;

  constructor(private readonly width: number) {}

  /** Gives a promise if the job has to wait for its turn. */
  enter(): Promise<void> | undefined {
    if (this.running < this.width) {
      this.running++;
      return undefined;
    }
    return new Promise((start) => {
      const waiter = { start };
      if (this.first && this.last) this.last.next = waiter;
      else this.first = waiter;
      this.last = waiter;
    });
  }

  leave(): void {
    if (this.first) this.first.start();
    else this.running--;
    this.first = this.first?.next;
  }
}

const syncLane = new Lane(Infinity);
const briefLane = new Lane(MAX_BRIEF_JOBS);
let mainLane: Lane | undefined;

export function laneFor(isBrief = false): Lane {
  if (isSync()) return syncLane;
  if (isBrief) return briefLane;
  // Like libuv, this reads the variable at first use, so a program may set it for itself.
  return (mainLane ??= new Lane(Math.max(1, poolSize(process.env['UV_THREADPOOL_SIZE']) - 1)));
}

/** By default, a job's share of the cores. */
export function threadsFor({ threads }: Limits): number {
  const share = Math.floor(CORES / (mainLane?.running || 1));
  return threads ?? Math.max(1, Math.min(MAX_DEFAULT_THREADS, share));
}

/**
 * For work that takes no longer than waking a pool thread. The job stays in the lane while the event
 * loop turns, so that others that start meanwhile use the other cores.
 */
export function* hereIfAlone<T>(task: Task<T>): Task<T> {
  const lane = laneFor();
  if (lane.running > 0) return yield* task;
  void lane.enter();
  try {
    const result = runSync(task);
    yield* pause();
    return result;
  } finally {
    lane.leave();
  }
}

/** One native call: on this thread, or as one pool job. */
export function* runJob<Request>(
  job: Job<Request>,
  request: Request,
  { signal }: Limits,
): Task<Report> {
  throwIfAborted(signal);
  let report: Report;
  if (isSync()) {
    job(request);
    report = latestReport();
  } else {
    report = (yield new Promise((resolve) => {
      job(request, () => {
        resolve(latestReport());
      });
    })) as Report;
  }
  throwIfAborted(signal);
  checked(report.status);
  return report;
}
