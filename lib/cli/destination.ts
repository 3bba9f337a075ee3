// Decides where a result goes: to the file or folder that -o names, beside its input, or to standard
// output.

import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { toStringOrBuffer } from '../files/byte-text';
import { inFolder } from '../files/paths';
import { descriptorOf, STDIO } from './input';
import { outputIsTerminal } from './stdio';

export interface OutputFlags {
  output?: string;
  force?: boolean;
  json?: boolean;
}

/**
 * Standard output, or a function that gives the result's path. That function calls `name` for the
 * default file name only if it needs one, because a stored name may be unsafe and throw.
 */
export type Destination = typeof STDIO | ((name: () => string) => string);

const STANDARD_OUTPUT = [STDIO, '/dev/stdout', '/dev/fd/1'];

function isFolder(path: string): boolean {
  try {
    return path.endsWith('/') || statSync(toStringOrBuffer(path)).isDirectory();
  } catch {
    return false;
  }
}

/** Throws if several results would all be written to one file. */
export function checkRoomForAll(files: string[], { output }: OutputFlags): void {
  if (files.length > 1 && output && !isFolder(output))
    throw new RangeError('with several files, -o must name a folder');
}

/** By default a result goes beside its input, or to standard output if the input is a pipe. */
export function destination(file: string, { output, json }: OutputFlags): Destination {
  if (output === undefined ? descriptorOf(file) !== undefined : STANDARD_OUTPUT.includes(output)) {
    if (json)
      throw new RangeError('--json and the data cannot both go to standard output; give -o FILE');
    return STDIO;
  }
  if (output && !isFolder(output)) return () => output;
  return (name) => inFolder(output || dirname(file), name());
}

/** Throws if a binary result would go to a terminal without --force. `what` is such as `a container`. */
export function keepFromTerminal(to: Destination, what: string, { force }: OutputFlags): void {
  if (to === STDIO && outputIsTerminal() && !force)
    throw new RangeError(`${what} is not for a terminal; redirect the output or give -o FILE`);
}
