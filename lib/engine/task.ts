// Lets a job be written once for its synchronous and asynchronous forms. A task is a generator, and
// calls other tasks with `yield*` where async code would use `await`. Under runSync, whatever could
// block is done on the spot and nothing is yielded. Under runAsync, the task yields a promise and is
// resumed with its result.

import { isArgumentError } from '../arguments';
import { AbortError, FcrError } from '../errors';
import { addon } from '../native';

export type Task<T> = Generator<Promise<unknown>, T, unknown>;

/** Something that could block, in both forms. */
export interface Operation<T> {
  sync(): T;
  async(): Promise<T>;
}

let runningSync = false;

/** Whether the task that asks is under runSync. */
export function isSync(): boolean {
  return runningSync;
}

/** Does an operation in the form that suits the running task. */
export function* perform<T>(operation: Operation<T>): Task<T> {
  return runningSync ? operation.sync() : ((yield operation.async()) as T);
}

/** Awaits a promise, in a task that only ever runs under runAsync. */
export function* waitFor<T>(start: () => Promise<T>): Task<T> {
  if (runningSync) throw new Error('A synchronous job cannot wait');
  return (yield start()) as T;
}

/** A task that has nothing to do but give `value`. */
// eslint-disable-next-line require-yield
export function* ready<T>(value: T): Task<T> {
  return value;
}

/** A task that has nothing to do. One serves for all, as a finished generator stays finished. */
export const DONE: Task<void> = ready(undefined);

/**
 * Calls back once the event loop has gone through all its phases. It stands in for setImmediate,
 * which the fake timers of a user's tests can replace, even before this package is loaded.
 */
export function afterEventLoopTurn(callback: () => void): void {
  // The first call may come in the turn that is under way.
  addon.callFromEventLoop(() => {
    addon.callFromEventLoop(callback);
  });
}

/** Lets other work run, if the task is on the event loop. */
export function* yieldToEventLoop(): Task<void> {
  if (!runningSync) yield new Promise<void>(afterEventLoopTurn);
}

// Either kind of task may start the other from a callback, so the flag is put back afterwards.
function start<T>(task: Task<T>, sync: boolean): IteratorResult<Promise<unknown>, T> {
  const outer = runningSync;
  runningSync = sync;
  try {
    return task.next();
  } finally {
    runningSync = outer;
  }
}

/**
 * Nested generators fill a stack trace before it reaches the user's code. So, as in node:fs/promises,
 * the trace of an expected error is taken again on the way out. Any other error keeps its own.
 */
function withCallerStack(error: unknown): unknown {
  if (error instanceof FcrError || error instanceof AbortError || isArgumentError(error))
    Error.captureStackTrace(error, withCallerStack);
  return error;
}

/** Runs a task to its end on the calling thread. */
export function runSync<T>(task: Task<T>): T {
  try {
    return start(task, true).value as T;
  } catch (error) {
    throw withCallerStack(error);
  }
}

/** Runs a task on the event loop. It starts at once. */
export async function runAsync<T>(task: Task<T>): Promise<T> {
  try {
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
  } catch (error) {
    throw withCallerStack(error);
  }
}
