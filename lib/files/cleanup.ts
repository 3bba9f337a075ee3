// Tidies up when the process ends in mid-job. signal-exit does the listening, and leaves a signal
// to the application if that has a listener of its own. It is only on while there is work for it.

import { rmSync } from 'node:fs';
import { constants } from 'node:os';
import { onExit } from 'signal-exit';
import { perform, type Task } from '../engine/task';
import { exactly } from './byte-text';
import { system } from './system';

const SIGNAL_STATUS_BASE = 128;

const actions = new Set<() => void>();
const temporary = new Map<string, () => void>();
let stopListening: (() => void) | undefined;

/** The system delivers no signal to the first process of a container unless it listens for it. */
export const IS_INIT = process.pid === 1;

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

/** Tidies up, and exits with the status that a shell gives to a process that the signal ended. */
export function exitFor(signal: NodeJS.Signals): never {
  runActions();
  return system.exitNow(SIGNAL_STATUS_BASE + constants.signals[signal]);
}

function onEnd(_: unknown, signal: NodeJS.Signals | null): void {
  if (signal && IS_INIT) exitFor(signal);
  runActions();
}

function ignore(): void {
  // Listening is all there is to do.
}

function listen(): () => void {
  // Node ignores this signal, so that a write past `ulimit -f` fails. signal-exit would make it
  // fatal, and so would the removal of its last listener.
  if (!process.listeners('SIGXFSZ').includes(ignore)) process.on('SIGXFSZ', ignore);

  // On leaving, signal-exit puts back the methods that it saw at import, which would undo what
  // other libraries have wrapped around them since.
  const hooks = process as unknown as Record<'emit' | 'reallyExit', unknown>;
  const { emit, reallyExit } = hooks;
  const stop = onExit(onEnd, { alwaysLast: true });
  const wrapped = hooks.emit;
  return () => {
    stop();
    if (wrapped !== emit && hooks.emit !== wrapped) Object.assign(hooks, { emit, reallyExit });
  };
}

function stopIfIdle(): void {
  if (actions.size > 0) return;
  stopListening?.();
  stopListening = undefined;
}

/** Has `action` run if the process ends, until the result is called. The latest runs first. */
export function whenEnding(action: () => void = ignore.bind(null)): () => void {
  actions.add(action);
  stopListening ??= listen();
  return () => {
    // A signal that has been caught but not yet delivered would be lost with its listener.
    if (actions.delete(action) && actions.size === 0) setImmediate(() => setImmediate(stopIfIdle));
  };
}

/** A synchronous job cannot hear a signal, so there a listener would only make it go unheeded. */
export function guard(action?: () => void): Task<() => void> {
  return perform({ sync: () => ignore, async: () => Promise.resolve(whenEnding(action)) });
}

export function* markTemporary(path: string): Task<void> {
  if (temporary.has(path)) return;
  const remove = (): void => {
    rmSync(exactly(path), { force: true, recursive: true });
  };
  temporary.set(path, yield* guard(remove));
}

export function unmarkTemporary(path: string): void {
  temporary.get(path)?.();
  temporary.delete(path);
}
