// The file system's calls as tasks, and its errors as ours.

import type { BigIntStats } from 'node:fs';
import { FcrError } from '../errors';
import { perform, type Task } from '../engine/task';

// A default import would be bundled as a copy of the whole module, which slows filecrypt's start.
const fs = process.getBuiltinModule('node:fs');

/** A Buffer, because the names in a folder need not be UTF-8. */
export type Path = string | Buffer;

interface Calls {
  open(path: Path, flags: number, mode?: number): number;
  close(fd: number): void;
  read(fd: number, into: Uint8Array, start: number, length: number, position: number): number;
  write(fd: number, from: Uint8Array, start: number, length: number, position: number): number;
  fsync(fd: number): void;
  fchmod(fd: number, mode: number): void;
  fchown(fd: number, uid: number, gid: number): void;
  fstat(fd: number, options: { bigint: true }): BigIntStats;
  stat(path: Path, options: { bigint: true }): BigIntStats;
  lstat(path: Path, options: { bigint: true }): BigIntStats;
  readdir(path: Path, encoding: 'buffer'): Buffer[];
  rename(from: Path, to: Path): void;
  link(from: Path, to: Path): void;
  unlink(path: Path): void;
}

/** Inode numbers can be too large for a double. */
export const EXACT = { bigint: true } as const;

export function io<Name extends keyof Calls>(
  name: Name,
  ...args: Parameters<Calls[Name]>
): Task<ReturnType<Calls[Name]>> {
  type Result = ReturnType<Calls[Name]>;
  return perform({
    sync: () => Reflect.apply(fs[`${name}Sync`], fs, args) as Result,
    async: () =>
      new Promise<Result>((resolve, reject) => {
        const done = (error: Error | null, result: Result): void => {
          if (error) reject(error);
          else resolve(result);
        };
        Reflect.apply(fs[name], fs, [...args, done]);
      }),
  });
}

export function systemCode(error: unknown): string | undefined {
  const { errno, code } = Object(error) as NodeJS.ErrnoException;
  return errno === undefined ? undefined : code;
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
export function* blaming<T>(label: string, verb: 'read' | 'write', task: Task<T>): Task<T> {
  try {
    return yield* task;
  } catch (cause) {
    throw systemCode(cause) ? fileError(label, verb, cause as Error) : cause;
  }
}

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
      : (/^\w+: ([^,]+)/.exec(cause.message)?.[1] ?? cause.message);
  return new FcrError('FCR_ERR_FILEOPEN', `${label}: cannot ${verb}: ${problem}`, { cause });
}

/** The error that the system would give, for a refusal that is made before asking it. */
export function systemError(
  code: 'EEXIST' | 'EISDIR' | 'EINVAL',
  problem: string,
): NodeJS.ErrnoException {
  const errno = -process.getBuiltinModule('node:os').constants.errno[code];
  return Object.assign(new Error(`${code}: ${problem}`), { code, errno });
}

export function checkRegular(stats: BigIntStats): void {
  if (stats.isDirectory()) throw systemError('EISDIR', 'it is a folder');
  if (!stats.isFile()) throw systemError('EINVAL', 'it is not a regular file');
}

/** The same for every path that leads to one file. */
export function identityOf(stats: BigIntStats): string {
  return `${stats.dev}:${stats.ino}`;
}

/** Keeps one file open at a time, so that a set of any size needs one descriptor. */
export class OneOpenFile {
  private current: { path: Path; fd: number } | undefined;

  *descriptor(path: Path, flags: number, mode?: number): Task<number> {
    if (this.current?.path !== path) {
      yield* this.close();
      this.current = { path, fd: yield* io('open', path, flags, mode) };
    }
    return this.current.fd;
  }

  *close(): Task<void> {
    const { current } = this;
    this.current = undefined;
    if (current) yield* io('close', current.fd);
  }
}
