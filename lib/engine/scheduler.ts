// Decides when a job's next native call may go to libuv's thread pool. Jobs wait here and not in the pool's own
// queue, for three reasons: there they would hold up the file and DNS work of the whole process,
// they could not be aborted, and they would have taken their memory already.

import { availableParallelism } from 'node:os';
import { AbortError, throwIfAborted } from '../errors';
import {
  addon,
  checked,
  type DecodeCall,
  type JobCallback,
  latestReport,
  type Report,
} from '../native';
import { DONE, isSync, runSync, type Task, waitFor, yieldToEventLoop } from './task';

const MAX_DEFAULT_THREADS = 8;
const MAX_POOL_SIZE = 1024;
const CORES = availableParallelism();

// Waking a pool thread takes as long as a brief job does, so enough are sent to keep it awake.
const MAX_BRIEF_JOBS = 16;

// Handing a tiny job to the pool costs about as much as running it. So once this many batches are
// under way, further tiny jobs gather, until their batch is full or one of the others comes back.
const BATCHES_SENT_AT_ONCE = 2;
const MAX_BATCH_JOBS = 8;

/** The options of a job that govern how its native calls run. */
export interface JobControls {
  threads?: number;
  signal?: AbortSignal;
}

/** The pool's size. libuv reads UV_THREADPOOL_SIZE with atoi(), into an unsigned number. */
export function poolSize(setting: string | undefined): number {
  if (setting === undefined) return 4;
  return Math.min(Number.parseInt(setting, 10) >>> 0 || 1, MAX_POOL_SIZE);
}

interface QueuedJob {
  /** Undefined once the job has been aborted. */
  start: (() => void) | undefined;
  next?: QueuedJob;
}

// Any number of jobs may share one signal, and Node warns of a signal with many listeners.
const abortHandlers = new WeakMap<AbortSignal, Set<() => void>>();

/** Calls `handler` if the signal aborts. Returns a function that cancels this. */
function onAbort(signal: AbortSignal, handler: () => void): () => void {
  let handlers = abortHandlers.get(signal);
  if (!handlers) {
    const all = (handlers = new Set());
    abortHandlers.set(signal, all);
    // Any object with an `aborted` flag is accepted as a signal.
    (signal as Partial<AbortSignal>).addEventListener?.('abort', () => {
      for (const each of all) each();
    });
  }
  handlers.add(handler);
  return () => handlers.delete(handler);
}

/** Lets a fixed number of jobs run at once, and the others in the order in which they came. */
class JobQueue {
  running = 0;
  private first: QueuedJob | undefined;
  private last: QueuedJob | undefined;

  constructor(private readonly width: number) {}

  /** Waits for the job's turn, or throws if it is aborted first. After a turn, call leave(). */
  enter(signal: AbortSignal | undefined): Task<void> {
    throwIfAborted(signal);
    if (this.running >= this.width) return waitFor(() => this.waitInLine(signal));
    this.running++;
    return DONE;
  }

  /** Passes the turn on to the next job. */
  leave(): void {
    while (this.first) {
      const { start, next } = this.first;
      this.first = next;
      if (!next) this.last = undefined;
      start?.();
      if (start) return;
    }
    this.running--;
  }

  private waitInLine(signal: AbortSignal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const job: QueuedJob = {
        start() {
          stopListening?.();
          resolve();
        },
      };
      const stopListening =
        signal &&
        onAbort(signal, () => {
          job.start = undefined;
          reject(new AbortError(signal.reason));
        });
      if (this.last) this.last.next = job;
      else this.first = job;
      this.last = job;
    });
  }
}

const syncQueue = new JobQueue(Infinity);
const briefQueue = new JobQueue(MAX_BRIEF_JOBS);
let mainQueue: JobQueue | undefined;

/**
 * The queue that the running task must pass. Long jobs leave one pool thread free. Brief jobs have
 * a queue of their own and may use that thread, so that they do not wait behind long ones.
 */
export function queueFor(isBrief = false): JobQueue {
  if (isSync()) return syncQueue;
  if (isBrief) return briefQueue;
  // Like libuv, this reads the variable at first use, so a program may set it for itself.
  return (mainQueue ??= new JobQueue(Math.max(1, poolSize(process.env['UV_THREADPOOL_SIZE']) - 1)));
}

/** How many threads one job may use: what the caller asked for, or else its share of the cores. */
export function threadsFor({ threads }: JobControls): number {
  const share = Math.floor(CORES / (mainQueue?.running || 1));
  return threads ?? Math.max(1, Math.min(MAX_DEFAULT_THREADS, share));
}

/**
 * Runs a task on the calling thread if no long job is running. It is for work that takes no longer
 * than waking a pool thread. The job keeps its turn while the event loop turns once, so that jobs
 * which start meanwhile go to the pool and use the other cores.
 */
export function* runInlineIfIdle<T>(task: Task<T>): Task<T> {
  const queue = queueFor();
  if (queue.running > 0) return yield* task;
  yield* queue.enter(undefined);
  try {
    const result = runSync(task);
    yield* yieldToEventLoop();
    return result;
  } finally {
    queue.leave();
  }
}

/** Makes one native call, on this thread or on the pool, for a job whose turn has come. */
export function* runNative(
  call: (done: JobCallback) => void,
  signal: AbortSignal | undefined,
): Task<Report> {
  throwIfAborted(signal);
  let report: Report;
  if (isSync()) {
    call(undefined);
    report = latestReport();
  } else {
    report = (yield new Promise((resolve) => {
      call(() => {
        resolve(latestReport());
      });
    })) as Report;
  }
  throwIfAborted(signal);
  checked(report.status);
  return report;
}

let batch: { call: DecodeCall; done: () => void }[] = [];
let batchesUnderWay = 0;

/** Makes the native call for a tiny body. On the pool, it may be run together with others. */
export function decodeInBatch(call: DecodeCall, done: JobCallback): void {
  if (!done) {
    addon.decode(...call, done);
    return;
  }
  batch.push({ call, done });
  if (batch.length === MAX_BATCH_JOBS || batchesUnderWay < BATCHES_SENT_AT_ONCE) sendBatch();
}

function sendBatch(): void {
  const jobs = batch;
  batch = [];
  batchesUnderWay++;
  const calls: unknown[] = [];
  for (const { call } of jobs) calls.push(...call);
  addon.decode(...(calls as DecodeCall), () => {
    jobs.shift()?.done();
    if (jobs.length > 0) return;
    batchesUnderWay--;
    if (batch.length > 0) sendBatch();
  });
}
