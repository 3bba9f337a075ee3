// Every job exists in a synchronous and an asynchronous form, but is written once: as a generator
// that yields the operations which could block. The runner decides how to perform them.

export interface Operation<T> {
  sync(): T;
  async(): Promise<T>;
}

export type Task<T> = Generator<Operation<unknown>, T, unknown>;

export function* perform<T>(operation: Operation<T>): Task<T> {
  return (yield operation) as T;
}

/** For an operation that only asynchronous jobs use. */
export function waitFor<T>(start: () => Promise<T>): Task<T> {
  return perform({
    sync: () => {
      throw new Error('A synchronous job cannot wait');
    },
    async: start,
  });
}

export function isSync(): Task<boolean> {
  return perform({ sync: () => true, async: () => Promise.resolve(false) });
}

/** Lets the event loop turn, if the job is on it. */
export function pause(): Task<void> {
  return perform({
    sync: () => undefined,
    async: () => new Promise((resolve) => setImmediate(resolve)),
  });
}

/** A task with nothing left to do. */
// eslint-disable-next-line require-yield
export function* ready<T>(value: T): Task<T> {
  return value;
}

export function runSync<T>(task: Task<T>): T {
  let state = task.next();
  while (!state.done) {
    let result: unknown;
    try {
      result = state.value.sync();
    } catch (error) {
      state = task.throw(error);
      continue;
    }
    state = task.next(result);
  }
  return state.value;
}

export async function runAsync<T>(task: Task<T>): Promise<T> {
  let state = task.next();
  while (!state.done) {
    let result: unknown;
    try {
      result = await state.value.async();
    } catch (error) {
      state = task.throw(error);
      continue;
    }
    state = task.next(result);
  }
  return state.value;
}
