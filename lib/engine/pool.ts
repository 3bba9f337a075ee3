// Shares libuv's pool fairly. Steps wait their turn here and not in the pool's own queue, where
// they would hold up the file and DNS work of the whole process.

import { availableParallelism } from 'node:os';

const MAX_DEFAULT_THREADS = 8;
const CORES = availableParallelism();
const POOL_SIZE = Number(process.env['UV_THREADPOOL_SIZE']) || 4;
const MAX_RUNNING = Math.max(1, POOL_SIZE - 1);

interface Waiter {
  start: () => void;
  next?: Waiter;
}

let running = 0;
let first: Waiter | undefined;
let last: Waiter | undefined;

/** Calls `start` when a pool thread can be spared. It must lead to one call of {@link endTurn}. */
export function takeTurn(start: () => void): void {
  const waiter = { start };
  if (first && last) last.next = waiter;
  else first = waiter;
  last = waiter;
  startWaiters();
}

export function endTurn(): void {
  running--;
  startWaiters();
}

function startWaiters(): void {
  while (first && running < MAX_RUNNING) {
    const { start, next } = first;
    first = next;
    if (!next) last = undefined;
    running++;
    start();
  }
}

/** A step's share of the cores. */
export function defaultThreads(): number {
  return Math.max(1, Math.min(MAX_DEFAULT_THREADS, Math.floor(CORES / Math.max(1, running))));
}
