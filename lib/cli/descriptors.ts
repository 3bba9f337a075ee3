// Reads and writes file descriptors of any kind. Node's process.stdin and process.stdout are not
// used, because they ignore a short write to a file. They also replace a descriptor of a kind that
// they do not know with a stream that is empty, or that discards what it is given.

import { fstatSync, readSync, statSync, writeSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { runAsync, type Task } from '../engine/task';
import { ignoringCodes, io, runUninterrupted } from '../files/io';

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

const CHUNK_BYTES = 2 ** 20;
const IMMEDIATE_TRIES = 8;
const LONGEST_PAUSE_MS = 50;

function isFile(fd: number): boolean {
  const stats = fstatSync(fd);
  return stats.isFile() || stats.isBlockDevice();
}

/**
 * Makes a read or a write, and returns its count of bytes. It retries on EAGAIN, because another
 * process that shares the descriptor may have made it non-blocking.
 */
async function retryUntilReady(fd: number, call: () => Task<number>): Promise<number> {
  // A file gets a synchronous call, since it never waits for another process. Where Node uses io_uring,
  // a short asynchronous write may not advance the file's offset, and the next would overwrite it.
  if (isFile(fd)) return runAsync(runUninterrupted(call()));
  for (let tries = 0; ; tries++) {
    const count = await runAsync(ignoringCodes(['EAGAIN', 'EINTR'], call()));
    if (count !== undefined) return count;
    if (tries >= IMMEDIATE_TRIES)
      await setTimeout(Math.min(tries - IMMEDIATE_TRIES, LONGEST_PAUSE_MS));
  }
}

/** Reads to the end. All chunks share one buffer, so copy any that you keep. */
export async function* readChunks(fd: number): AsyncGenerator<Buffer, void> {
  const memory = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  for (
    let count;
    (count = await retryUntilReady(fd, () => io('read', fd, memory, 0, CHUNK_BYTES, null)));
  )
    yield memory.subarray(0, count);
}

export async function writeAll(fd: number, bytes: Uint8Array): Promise<void> {
  for (let done = 0; done < bytes.length;)
    done += await retryUntilReady(fd, () =>
      io('write', fd, bytes, done, bytes.length - done, null),
    );
}

/**
 * Whether the program seems to have been started with this standard descriptor closed.
 *
 * Before our code runs, Node replaces a closed one with /dev/null, open for both reading and
 * writing. A shell's redirection opens it for only one of them. This is a guess, because some other
 * programs also open it for both.
 */
export function mayHaveBeenClosed(fd: number): boolean {
  try {
    const stats = fstatSync(fd);
    if (!stats.isCharacterDevice() || stats.rdev !== statSync('/dev/null').rdev) return false;
    readSync(fd, Buffer.alloc(1));
    writeSync(fd, Buffer.alloc(1));
    return true;
  } catch {
    return false;
  }
}
