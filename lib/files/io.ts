// The file system's calls as tasks, and its errors as ours.

import fs, { type BigIntStats } from 'node:fs';
import { constants } from 'node:os';
import { FcrError } from '../errors';
import { yieldToEventLoop, perform, runSync, type Task } from '../engine/task';
import { toStringOrBuffer, fromBytes } from './byte-text';

/** Null means the descriptor's own. */
type Position = number | null;

interface Calls {
  open(path: string, flags: number, mode?: number): number;
  close(fd: number): void;
  read(fd: number, into: Uint8Array, start: number, length: number, position: Position): number;
  write(fd: number, from: Uint8Array, start: number, length: number, position: Position): number;
  fsync(fd: number): void;
  fchmod(fd: number, mode: number): void;
  fchown(fd: number, uid: number, gid: number): void;
  fstat(fd: number, options: { bigint: true }): BigIntStats;
  stat(path: string, options: { bigint: true }): BigIntStats;
  lstat(path: string, options: { bigint: true }): BigIntStats;
  readdir(path: string, encoding: 'buffer'): Buffer[];
  rename(from: string, to: string): void;
  link(from: string, to: string): void;
  unlink(path: string): void;
}

/** Inode numbers can be too large for a double. */
export const BIGINT_STATS = { bigint: true } as const;

export function io<Name extends keyof Calls>(
  name: Name,
  ...args: Parameters<Calls[Name]>
): Task<ReturnType<Calls[Name]>> {
  type Result = ReturnType<Calls[Name]>;
  const exact = args.map((arg) => (typeof arg === 'string' ? toStringOrBuffer(arg) : arg));
  return perform({
    sync: () => Reflect.apply(fs[`${name}Sync`], fs, exact) as Result,
    async: () =>
      new Promise<Result>((resolve, reject) => {
        const done = (error: Error | null, result: Result): void => {
          if (error) reject(error);
          else resolve(result);
        };
        Reflect.apply(fs[name], fs, [...exact, done]);
      }),
  });
}

/** Runs a short task on the main thread, so that no signal's listener finds it half done. */
export function* runUninterrupted<T>(task: Task<T>): Task<T> {
  yield* yieldToEventLoop();
  return runSync(task);
}

/** Node's permission model refuses calls as the system does, but without a number. */
export function systemCode(error: unknown): string | undefined {
  const { errno, code } = Object(error) as NodeJS.ErrnoException;
  if (code === 'ERR_ACCESS_DENIED') return 'EPERM';
  return errno === undefined ? undefined : code;
}

/** The task's result, or nothing if the system refuses it with one of `codes`. */
export function* ignoringCodes<T>(codes: string[], task: Task<T>): Task<T | undefined> {
  try {
    return yield* task;
  } catch (error) {
    if (!codes.includes(systemCode(error) ?? '')) throw error;
    return undefined;
  }
}

/** The task's result, or nothing if the system refuses it. */
export function* ifPossible<T>(task: Task<T>): Task<T | undefined> {
  try {
    return yield* task;
  } catch (error) {
    if (!systemCode(error)) throw error;
    return undefined;
  }
}

/** Reports the system's errors as a failure to read or write `label`. */
export function* withFileErrors<T>(label: string, verb: 'read' | 'write', task: Task<T>): Task<T> {
  try {
    return yield* task;
  } catch (cause) {
    throw systemCode(cause) ? fileError(label, verb, cause as Error) : cause;
  }
}

const PLAINER: Partial<Record<string, string>> = {
  EISDIR: 'it is a folder',
  EBADF: 'it is not open for that',
};

export function fileError(
  label: string,
  verb: 'read' | 'write',
  cause: NodeJS.ErrnoException,
): FcrError {
  if (verb === 'read' && (cause.code === 'ENOENT' || cause.code === 'ENOTDIR')) {
    return new FcrError('FCR_ERR_NOFILE', `${label}: no such file`, { cause });
  }
  const problem =
    cause.code === 'ENOENT'
      ? 'its folder does not exist'
      : (PLAINER[cause.code ?? ''] ?? /^\w+: ([^,]+)/.exec(cause.message)?.[1] ?? cause.message);
  return new FcrError('FCR_ERR_FILEOPEN', `${label}: cannot ${verb}: ${problem}`, { cause });
}

/** The error that the system would give, for a refusal that is made before asking it. */
export function systemError(
  code: 'EEXIST' | 'EISDIR' | 'EINVAL',
  problem: string,
): NodeJS.ErrnoException {
  const errno = -constants.errno[code];
  return Object.assign(new Error(`${code}: ${problem}`), { code, errno });
}

export function checkRegular(stats: BigIntStats): void {
  if (stats.isDirectory()) throw systemError('EISDIR', 'it is a folder');
  if (!stats.isFile()) throw systemError('EINVAL', 'it is not a regular file');
}

/** The same for every path that leads to one file. */
export function identityOf({ dev, ino }: Pick<BigIntStats, 'dev' | 'ino'>): string {
  return `${BigInt.asUintN(64, dev)}:${BigInt.asUintN(64, ino)}`;
}

export function* identityAt(path: string): Task<string | undefined> {
  const stats = yield* ifPossible(io('stat', path, BIGINT_STATS));
  return stats && identityOf(stats);
}

/** The names in a folder, or none if it cannot be listed. */
export function* namesIn(folder: string): Task<string[]> {
  return (yield* ifPossible(io('readdir', folder, 'buffer')))?.map(fromBytes) ?? [];
}

/** Keeps one file open at a time, so that a set of any size needs one descriptor. */
export class OneOpenFile {
  private current: { owner: object; fd: number } | undefined;

  /** `open` is called unless the open file is already that of `owner`. */
  *descriptor(owner: object, open: () => Task<number>): Task<number> {
    if (this.current?.owner !== owner) {
      yield* this.close();
      this.current = { owner, fd: yield* open() };
    }
    return this.current.fd;
  }

  *close(): Task<void> {
    const { current } = this;
    this.current = undefined;
    if (current) yield* io('close', current.fd);
  }
}
