// Writes a signature, request or envelope to a file, which appears whole or not at all.

import { checkBoolean } from '../arguments';
import type { Task } from '../engine/task';
import { toStringOrBuffer } from '../files/byte-text';
import { withFileErrors } from '../files/io';
import { checkPath, type PathLike } from '../files/paths';
import { type StagedFile, Staging, checkTarget, type WritePolicy } from '../files/staging';
import type { Output } from './chunks';

/** The options of the functions that write a signature, an envelope or its content to a file. */
export interface OutputOptions<Path extends PathLike = PathLike> {
  /** The file to write. By default it is beside the input, and named after it. */
  outPath?: Path;
  /** Whether to replace an existing file; false by default. The input is never replaced. */
  overwrite?: boolean;
}

/** The file that was written. */
export interface Written<Path extends PathLike> {
  /** Its path, which is a Buffer only if it is not UTF-8. */
  path: Path extends Uint8Array ? string | Buffer : string;
}

/** Checks the options. An empty `outPath` asks for the default. @internal */
export function outputSettings({ outPath = '', overwrite = false }: OutputOptions) {
  const policy: WritePolicy = { overwrite: checkBoolean('overwrite', overwrite), keep: new Map() };
  return { outPath: checkPath('outPath', outPath), policy };
}

/** The result that a public function gives for the file at `path`. @internal */
export function written<Path extends PathLike>(path: string): Written<Path> {
  return { path: toStringOrBuffer(path) as Written<Path>['path'] };
}

/**
 * Runs `work`, which writes to a temporary file, and moves that file to `path` if `work` succeeds.
 * Nothing is created until `work` opens its output.
 *
 * @internal
 */
export function toFile(
  path: string,
  policy: WritePolicy,
  signal: AbortSignal | undefined,
  work: (output: Output) => Task<void>,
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

/** The `work` for {@link toFile} when all the bytes are at hand. @internal */
export function writingAll(bytes: Uint8Array): (output: Output) => Task<void> {
  return function* (output) {
    yield* (yield* output(bytes.length))(bytes);
  };
}
