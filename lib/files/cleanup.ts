// Removes temporary files and undoes half-made changes when the process ends in the middle of a
// job.
//
// Most outputs have no name while they are written (see staged-file.ts), and need none of this. So
// the listeners exist only while there is something to clean up. If the application listens for a
// signal too, it decides whether the process ends. The signal-exit package would not do here: it
// ends a process whose own listener was added with `once`.

import { rmSync } from 'node:fs';
import { constants } from 'node:os';
import { perform, afterEventLoopTurn, type Task } from '../engine/task';
import { toStringOrBuffer } from './byte-text';
import { system } from './system';

/** The signals that end a Node process, except those that mean a crash or serve its profiler. */
const SIGNALS = [
  ...(['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGABRT', 'SIGUSR2'] as const),
  ...(['SIGALRM', 'SIGVTALRM', 'SIGXCPU', 'SIGIO', 'SIGPWR', 'SIGSTKFLT'] as const),
];
const SIGNAL_STATUS_BASE = 128;

const actions = new Set<() => void>();
const temporary = new Map<string, () => void>();

/** Process 1, as in a Docker container, is not ended by a signal that it does not listen for. */
export const IS_PID_1 = process.pid === 1;

function runActions(): void {
  for (const action of [...actions].reverse()) {
    try {
      action();
    } catch {
      // The process is ending, and the others can still be done.
    }
  }
  actions.clear();
}

/** Cleans up, and ends the process with `signal`. The signal must have no listeners left. */
export function exitBySignal(signal: NodeJS.Signals): never {
  runActions();
  process.kill(process.pid, signal);
  // Process 1 survives that, so it exits with the status that a shell would report.
  return system.exitNow(SIGNAL_STATUS_BASE + constants.signals[signal]);
}

function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) === 0) exitBySignal(signal);
  // Libraries such as signal-exit remove their listener and then raise the signal again. Ours was a
  // `once`, so it must be back by then, or the process would end without cleaning up.
  const otherListeners: unknown[] = process.rawListeners(signal);
  const onRemoval = (event: unknown, listener: unknown): void => {
    if (
      event === signal &&
      otherListeners.includes(listener) &&
      process.listenerCount(signal) === 0
    )
      updateListeners();
  };
  process.on('removeListener', onRemoval);
  afterEventLoopTurn(() => {
    process.off('removeListener', onRemoval);
    updateListeners();
  });
}

function updateListeners(): void {
  const isNeeded = actions.size > 0;
  if (process.listeners('exit').includes(runActions) !== isNeeded)
    process[isNeeded ? 'on' : 'off']('exit', runActions);
  for (const signal of SIGNALS) {
    // Libraries such as signal-exit end the process only if no other listener remains. So ours runs
    // first, and removes itself.
    if (!isNeeded) process.off(signal, onSignal);
    else if (!process.listeners(signal).includes(onSignal))
      process.prependOnceListener(signal, onSignal);
  }
}

/**
 * Runs `action` if the process exits or is ended by a signal. Actions run in reverse order of
 * registration. Returns a function that cancels this one.
 */
export function onProcessEnd(action: () => void = () => undefined): () => void {
  if (actions.add(action).size === 1) updateListeners();
  return () => {
    // A signal that has been caught but not yet delivered would be lost with its listener.
    if (actions.delete(action) && actions.size === 0)
      afterEventLoopTurn(() => {
        afterEventLoopTurn(updateListeners);
      });
  };
}

/**
 * Like {@link onProcessEnd}, but does nothing in a synchronous job. Listeners cannot run during
 * such a job, so having one would only keep the signal from ending the process.
 */
export function onProcessEndIfAsync(action?: () => void): Task<() => void> {
  return perform({
    sync: () => () => undefined,
    async: () => Promise.resolve(onProcessEnd(action)),
  });
}

/** Has the file or folder at `path` removed if the process ends before {@link unmarkTemporary}. */
export function* markTemporary(path: string): Task<void> {
  if (temporary.has(path)) return;
  const remove = (): void => {
    rmSync(toStringOrBuffer(path), { force: true, recursive: true });
  };
  temporary.set(path, yield* onProcessEndIfAsync(remove));
}

export function unmarkTemporary(path: string): void {
  temporary.get(path)?.();
  temporary.delete(path);
}
