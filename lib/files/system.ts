// The system calls that Node does not offer. This module gives their types, and turns their
// failures into errors. They are implemented in native/addon/system.cc and system_files.cc.

import { getSystemErrorMap } from 'node:util';
import { perform, type Task } from '../engine/task';
import { addon } from '../native';

/** The first bytes of a file, with the identity and size that it had when they were read. */
interface FileStart {
  dev: bigint;
  ino: bigint;
  size: bigint;
  start: Buffer;
}

/** The calls that can wait for a disk. Make them through `systemCall`. */
interface FileCalls {
  /**
   * Opens a regular file, reads up to `maxBytes` of it and closes it, all in one native call. Returns
   * undefined on any failure, so that node:fs can try again and name the cause. With `onlyIfWhole`,
   * it also returns undefined for a file that is longer than `maxBytes`.
   */
  readFileStart(
    path: string | Buffer,
    maxBytes: number,
    onlyIfWhole: boolean,
  ): FileStart | undefined;
  /** Reads an extended attribute, as getxattr(2) does. */
  getAttribute(path: string | Buffer, name: string): Buffer;
  /** Creates or replaces an extended attribute, as fsetxattr(2) does. */
  setAttribute(fd: number, name: string, value: Buffer): 0;
  /** Removes an extended attribute, as fremovexattr(2) does. */
  removeAttribute(fd: number, name: string): 0;
  /** Gives a name to a file that was opened with O_TMPFILE. It needs /proc. */
  linkDescriptor(fd: number, path: string | Buffer): 0;
}

/** The calls that concern the process and its terminal. They return at once. */
interface System {
  O_TMPFILE: number;
  /**
   * The bytes of the arguments that the process started with, which need not be UTF-8. Undefined
   * unless the C library is glibc.
   */
  commandLine(): Buffer[] | undefined;
  /** The bytes of an environment variable, which need not be UTF-8. Undefined if it is not set. */
  environmentVariable(name: string): Buffer | undefined;
  /** How many files the process may have open: the soft RLIMIT_NOFILE. */
  openFileLimit(): number;
  /** A terminal's settings, for `setTerminalModes`. Undefined if `fd` is not a terminal. */
  terminalModes(fd: number): Buffer | undefined;
  /**
   * Applies settings that `terminalModes` gave, and returns whether that worked. With `forSecret`,
   * the terminal edits lines as usual but does not echo them.
   */
  setTerminalModes(fd: number, modes: Buffer, forSecret: boolean): boolean;
  /** Unlike process.exit(), it does not wait for pool threads, which a pipe can block for ever. */
  exitNow(status: number): never;
}

export const system = addon.system as System;

/** Makes one of the `FileCalls`. If it fails, this throws the error that node:fs would. */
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
