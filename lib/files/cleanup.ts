// Removes temporary files when the process is told to stop. The listeners exist only while there
// are such files, and leave a signal to the application if it has a listener of its own.

import { rmSync } from 'node:fs';
import { perform, type Task } from '../engine/task';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

const temporary = new Set<string>();
let holds = 0;
let heldSignal: NodeJS.Signals | undefined;

function removeAll(): void {
  for (const path of temporary) {
    try {
      rmSync(path, { force: true, recursive: true });
    } catch {
      // The process is ending, and the other files can still go.
    }
  }
}

function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 0) setImmediate(updateListeners);
  else if (holds > 0) heldSignal = signal;
  else dieOf(signal);
}

function dieOf(signal: NodeJS.Signals): void {
  removeAll();
  process.off(signal, onSignal).kill(process.pid, signal);
}

function updateListeners(): void {
  const isNeeded = temporary.size > 0;
  if (process.listeners('exit').includes(removeAll) !== isNeeded) {
    process[isNeeded ? 'on' : 'off']('exit', removeAll);
  }
  for (const signal of SIGNALS) {
    // First and once, so that other libraries that count listeners do not wait for this one.
    if (!isNeeded) process.off(signal, onSignal);
    else if (!process.listeners(signal).includes(onSignal))
      process.prependOnceListener(signal, onSignal);
  }
}

/** A synchronous job cannot hear a signal, so there a listener would only make it go unheeded. */
export function markTemporary(path: string): Task<void> {
  return perform({
    sync: () => undefined,
    async: () => {
      if (temporary.add(path).size === 1) updateListeners();
      return Promise.resolve();
    },
  });
}

export function unmarkTemporary(path: string): void {
  // A signal that has been caught but not yet delivered would be lost with its listener.
  if (temporary.delete(path) && temporary.size === 0)
    setImmediate(() => setImmediate(updateListeners));
}

/** Puts off a signal until the task is over. */
export function* uninterrupted<T>(task: Task<T>): Task<T> {
  // On a busy server, new holds could otherwise put the signal off for ever.
  if (heldSignal)
    yield* perform({ sync: () => undefined, async: () => new Promise(() => undefined) });
  holds++;
  try {
    return yield* task;
  } finally {
    if (--holds === 0 && heldSignal) dieOf(heldSignal);
  }
}
