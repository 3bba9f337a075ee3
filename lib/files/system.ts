// The system calls that Node does not offer, from native/addon/system*.cc.

import { getSystemErrorMap } from 'node:util';
import { perform, type Task } from '../engine/task';
import { addon } from '../native';

/** What a file was when its start was read. */
export interface Glimpse {
  dev: bigint;
  ino: bigint;
  size: bigint;
  start: Buffer;
}

interface FileCalls {
  /** Up to `most` bytes of a regular file. Nothing on any failure, or if `onlyWhole` rules it out. */
  glimpse(path: string | Buffer, most: number, onlyWhole: boolean): Glimpse | undefined;
  getAttribute(path: string | Buffer, name: string): Buffer;
  setAttribute(fd: number, name: string, value: Buffer): 0;
  removeAttribute(fd: number, name: string): 0;
  /** Gives a name to a file that was opened with O_TMPFILE. It needs /proc. */
  linkDescriptor(fd: number, path: string | Buffer): 0;
}

interface System {
  O_TMPFILE: number;
  /** All the arguments that the process started with. Nothing, unless the C library is glibc. */
  commandLine(): Buffer[] | undefined;
  variable(name: string): Buffer | undefined;
  openFileLimit(): number;
  terminalModes(fd: number): Buffer | undefined;
  /** With `forSecret`, the terminal edits lines as usual but shows nothing of them. */
  setTerminalModes(fd: number, modes: Buffer, forSecret: boolean): boolean;
  /** Unlike process.exit(), it does not wait for pool threads, which a pipe can block for ever. */
  exitNow(status: number): never;
}

export const system = addon.system as System;

/** A negative result becomes the error that node:fs would give. */
export function* systemCall<Name extends keyof FileCalls>(
  name: Name,
  ...args: Parameters<FileCalls[Name]>
): Task<ReturnType<FileCalls[Name]>> {
  const call = (addon.system as Record<Name, (...args: unknown[]) => unknown>)[name];
  const result = yield* perform({
    sync: () => call(...args),
    async: () => new Promise((resolve) => call(...args, resolve)),
  });
  if (typeof result !== 'number' || result >= 0) return result as ReturnType<FileCalls[Name]>;
  const [code, problem] = getSystemErrorMap().get(result) ?? ['UNKNOWN', `error ${-result}`];
  throw Object.assign(new Error(`${code}: ${problem}, ${name}`), { code, errno: result });
}

/** Node's permission model cannot see these calls, so under it files are left to node:fs. */
export const IS_SANDBOXED = (process as { permission?: unknown }).permission !== undefined;
