// The two places that a signature, a request, an envelope or its content is written to: a file, which
// appears whole or not at all, and a Buffer. The code that writes sees either one as an `OpenOutput`.

import { checkBoolean } from '../arguments';
import { allocate } from '../engine/memory';
import { ready, type Task } from '../engine/task';
import { toStringOrBuffer } from '../files/byte-text';
import { withFileErrors } from '../files/io';
import { checkPath, type PathLike } from '../files/paths';
import { checkTarget, type StagedFile, Staging, type WritePolicy } from '../files/staging';
import type { ChunkHandler } from './read-content';

/** Opens an output for exactly `size` bytes, and returns the function that writes them in order. */
export type OpenOutput = (size: number) => Task<ChunkHandler>;

/** The options of the functions that write a signature, an envelope or its content to a file. */
export interface OutputOptions<Path extends PathLike = PathLike> {
  /** The file to write. By default it is beside the input, and named after it. */
  outPath?: Path;
  /** Whether to replace an existing file; false by default. The input is never replaced. */
  overwrite?: boolean;
}

/** The result of `signFile`, `sealFile` and `unsealFile`: the file that was written. */
export interface Written<Path extends PathLike> {
  /** Its path. It is a Buffer only if a path was given as bytes, and is not valid UTF-8. */
  path: Path extends Uint8Array ? string | Buffer : string;
}

/** Checks the options. An empty `outPath` asks for the default. */
export function outputSettings({ outPath = '', overwrite = false }: OutputOptions) {
  const policy: WritePolicy = { overwrite: checkBoolean('overwrite', overwrite), keep: new Map() };
  return { outPath: checkPath('outPath', outPath), policy };
}

/** The result that a public function gives for the file at `path`. */
export function writtenResult<Path extends PathLike>(path: string): Written<Path> {
  return { path: toStringOrBuffer(path) as Written<Path>['path'] };
}

/**
 * Runs `work`, which writes to a temporary file, and moves that file to `path` if `work` succeeds.
 * Nothing is created until `work` opens its output.
 */
export function writeToFile(
  path: string,
  policy: WritePolicy,
  signal: AbortSignal | undefined,
  work: (output: OpenOutput) => Task<void>,
): Task<void> {
  return Staging.use(function* (staging) {
    // Checked first, so that no long work is done for an output that may not be written.
    yield* withFileErrors(path, 'write', checkTarget(path, policy));
    let file!: StagedFile;
    yield* work(function* () {
      file = yield* staging.create(path, policy);
      let position = 0;
      return function* (bytes) {
        yield* staging.write(file, bytes, position);
        position += bytes.length;
      };
    });
    yield* staging.flush(file);
    yield* staging.commit(policy.overwrite, signal);
  });
}

/** The `work` for {@link writeToFile} when all the bytes are at hand. */
export function writerOf(bytes: Uint8Array): (output: OpenOutput) => Task<void> {
  return function* (output) {
    yield* (yield* output(bytes.length))(bytes);
  };
}

/** Gathers what `work` writes into one Buffer. */
export function* writeToBuffer(work: (output: OpenOutput) => Task<void>): Task<Buffer> {
  let bytes: Buffer = Buffer.alloc(0);
  let filled = 0;
  const write: ChunkHandler = (chunk) => {
    bytes.set(chunk, filled);
    filled += chunk.length;
    return ready(undefined);
  };
  yield* work((size) => {
    bytes = allocate(size);
    return ready(write);
  });
  return bytes;
}
