// Tidies up when the process ends in mid-job. Most outputs have no name and need none of this. The
// listeners exist only while there is work for them, and leave a signal to the application if it
// has a listener of its own. signal-exit does not: it ends a process whose listener is a `once`.

import { rmSync } from 'node:fs';
import { constants } from 'node:os';
import { perform, afterEventLoopTurn, type Task } from '../engine/task';
import { toStringOrBuffer } from './byte-text';
import { system } from './system';

/** Those that end a Node process, less the ones that mean a crash or belong to its profiler. */
const SIGNALS = [
  ...(['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGABRT', 'SIGUSR2'] as const),
  ...(['SIGALRM', 'SIGVTALRM', 'SIGXCPU', 'SIGIO', 'SIGPWR', 'SIGSTKFLT'] as const),
];
const SIGNAL_STATUS_BASE = 128;

const actions = new Set<() => void>();
const temporary = new Map<string, () => void>();

/** The system delivers no signal to the first process of a container unless it listens for it. */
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

/** Nothing may be listening for the signal any longer. */
export function exitBySignal(signal: NodeJS.Signals): never {
  runActions();
  process.kill(process.pid, signal);
  // The first process outlives that, so it gives the status that a shell would.
  return system.exitNow(SIGNAL_STATUS_BASE + constants.signals[signal]);
}

function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) === 0) exitBySignal(signal);
  // Libraries such as signal-exit stop listening and send it again. That one must come here.
  const lasting: unknown[] = process.rawListeners(signal);
  const onRemoval = (event: unknown, listener: unknown): void => {
    if (event === signal && lasting.includes(listener) && process.listenerCount(signal) === 0)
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
    // First and once, so that other libraries that count listeners do not wait for this one.
    if (!isNeeded) process.off(signal, onSignal);
    else if (!process.listeners(signal).includes(onSignal))
      process.prependOnceListener(signal, onSignal);
  }
}

/** Has `action` run if the process ends, until the result is called. The latest runs first. */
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

/** A synchronous job cannot hear a signal, so there a listener would only make it go unheeded. */
export function guard(action?: () => void): Task<() => void> {
  return perform({
    sync: () => () => undefined,
    async: () => Promise.resolve(onProcessEnd(action)),
  });
}

export function* markTemporary(path: string): Task<void> {
  if (temporary.has(path)) return;
  const remove = (): void => {
    rmSync(toStringOrBuffer(path), { force: true, recursive: true });
  };
  temporary.set(path, yield* guard(remove));
}

export function unmarkTemporary(path: string): void {
  temporary.get(path)?.();
  temporary.delete(path);
}
