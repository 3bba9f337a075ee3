import { constants, existsSync } from 'node:fs';
import type { Task } from '../engine/task';
import { ifPossible, io } from './io';
import { IS_SANDBOXED, system } from './system';

const DESCRIPTORS = '/proc/self/fd';

let isReachable: boolean | undefined;

/** A file that is gone once it is closed, however the process ends. Not every system offers one. */
export function* openNameless(folder: string, mode: number): Task<number | undefined> {
  isReachable ??= !IS_SANDBOXED && existsSync(DESCRIPTORS);
  if (!isReachable) return undefined;
  return yield* ifPossible(io('open', folder, system.O_TMPFILE | constants.O_RDWR, mode));
}

/** By which this process can open it again. */
export function pathOfNameless(fd: number): string {
  return `${DESCRIPTORS}/${fd}`;
}
