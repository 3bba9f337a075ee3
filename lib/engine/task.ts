// Every job exists in a synchronous and an asynchronous form, but is written once: as a generator
// that performs the operations which could block. Under runSync it does them on the spot, and under
// runAsync it yields their promises.

import timers from 'node:timers';

// The real one, or the fake timers of a user's tests would stop a job for ever.
export const { setImmediate } = timers;

export interface Operation<T> {
  sync(): T;
  async(): Promise<T>;
}

export type Task<T> = Generator<Promise<unknown>, T, unknown>;

let runningSync = false;

/** Whether the task that asks is under runSync. */
export function isSync(): boolean {
  return runningSync;
}

export function* perform<T>(operation: Operation<T>): Task<T> {
  return runningSync ? operation.sync() : ((yield operation.async()) as T);
}

/** For an operation that only asynchronous jobs use. */
export function* waitFor<T>(start: () => Promise<T>): Task<T> {
  if (runningSync) throw new Error('A synchronous job cannot wait');
  return (yield start()) as T;
}

/** Lets the event loop turn, if the job is on it. */
export function* pause(): Task<void> {
  if (!runningSync) yield new Promise((resolve) => setImmediate(resolve));
}

/** A task with nothing left to do. */
// eslint-disable-next-line require-yield
export function* ready<T>(value: T): Task<T> {
  return value;
}

// Either kind of task may start the other, from a callback.
function start<T>(task: Task<T>, sync: boolean): IteratorResult<Promise<unknown>, T> {
  const outer = runningSync;
  runningSync = sync;
  try {
    return task.next();
  } finally {
    runningSync = outer;
  }
}

export function runSync<T>(task: Task<T>): T {
  return start(task, true).value as T;
}

export async function runAsync<T>(task: Task<T>): Promise<T> {
  let state = start(task, false);
  while (!state.done) {
    let result: unknown;
    try {
      result = await state.value;
    } catch (error) {
      state = task.throw(error);
      continue;
    }
    state = task.next(result);
  }
  return state.value;
}
