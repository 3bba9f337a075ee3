// Wraps the calls of node:fs as tasks (see engine/task.ts), so that the same code serves
// synchronous and asynchronous jobs. It also turns the system's errors into `FcrError`s.

import fs, { type BigIntStats } from 'node:fs';
import { constants } from 'node:os';
import { FcrError } from '../errors';
import { yieldToEventLoop, perform, runSync, type Task } from '../engine/task';
import { toStringOrBuffer, fromBytes } from './byte-text';

/** An offset in a file. Null means the descriptor's current one. */
type Position = number | null;

interface FsCalls {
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

/** The option for `stat` and its like. Inode numbers can be too large for a double. */
export const BIGINT_STATS = { bigint: true } as const;

/**
 * Calls the node:fs function `name`, or its `Sync` form in a synchronous job. Paths are byte text.
 */
export function io<Name extends keyof FsCalls>(
  name: Name,
  ...args: Parameters<FsCalls[Name]>
): Task<ReturnType<FsCalls[Name]>> {
  type Returned = ReturnType<FsCalls[Name]>;
  const fsArgs = args.map((arg) => (typeof arg === 'string' ? toStringOrBuffer(arg) : arg));
  return perform({
    sync: () => Reflect.apply(fs[`${name}Sync`], fs, fsArgs) as Returned,
    async: () =>
      new Promise<Returned>((resolve, reject) => {
        const done = (error: Error | null, result: Returned): void => {
          if (error) reject(error);
          else resolve(result);
        };
        Reflect.apply(fs[name], fs, [...fsArgs, done]);
      }),
  });
}

/** Runs a short task synchronously, so that no signal listener can find it half done. */
export function* runUninterrupted<T>(task: Task<T>): Task<T> {
  yield* yieldToEventLoop();
  return runSync(task);
}

/**
 * The code of an error from the system, such as `ENOENT`, or undefined for any other error. A
 * refusal by Node's permission model counts as `EPERM`.
 */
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

const PLAIN_MESSAGES: Partial<Record<string, string>> = {
  EISDIR: 'it is a folder',
  EBADF: 'it is not open for that',
};

/** Turns an error from the system into an `FcrError` that names the file. */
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
      : (PLAIN_MESSAGES[cause.code ?? ''] ??
        /^\w+: ([^,]+)/.exec(cause.message)?.[1] ??
        cause.message);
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

/** Throws a system error unless these are the stats of a regular file. */
export function checkRegular(stats: BigIntStats): void {
  if (stats.isDirectory()) throw systemError('EISDIR', 'it is a folder');
  if (!stats.isFile()) throw systemError('EINVAL', 'it is not a regular file');
}

/** A file's identity: its device and inode, which are the same for every path that leads to it. */
export function identityOf({ dev, ino }: Pick<BigIntStats, 'dev' | 'ino'>): string {
  return `${BigInt.asUintN(64, dev)}:${BigInt.asUintN(64, ino)}`;
}

/** The identity of the file that `path` leads to, or undefined if there is none. */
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

  /** The descriptor of `owner`'s file. If another file is open, it closes that and calls `open`. */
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
