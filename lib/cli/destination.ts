// Where -o sends a result.

import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { exactly } from '../files/byte-text';
import { inFolder } from '../files/names';
import { descriptorOf, STDIO } from './input';
import { outputIsTerminal } from './stdio';

export interface OutputFlags {
  output?: string;
  force?: boolean;
  json?: boolean;
}

/** Standard output, or the path for a result that would by default have the name given. */
export type Destination = typeof STDIO | ((name: () => string) => string);

const STANDARD_OUTPUT = [STDIO, '/dev/stdout', '/dev/fd/1'];

function isFolder(path: string): boolean {
  try {
    return path.endsWith('/') || statSync(exactly(path)).isDirectory();
  } catch {
    return false;
  }
}

export function checkRoomForAll(files: string[], { output }: OutputFlags): void {
  if (files.length > 1 && output && !isFolder(output))
    throw new RangeError('with several files, -o must name a folder');
}

/** By default a result goes beside its input, or to standard output if that is in no folder. */
export function destination(file: string, { output, json }: OutputFlags): Destination {
  if (output === undefined ? descriptorOf(file) !== undefined : STANDARD_OUTPUT.includes(output)) {
    if (json)
      throw new RangeError('--json and the data cannot both go to standard output; give -o FILE');
    return STDIO;
  }
  if (output && !isFolder(output)) return () => output;
  return (name) => inFolder(output || dirname(file), name());
}

/** For a binary result, such as `a container`. */
export function keepFromTerminal(to: Destination, what: string, { force }: OutputFlags): void {
  if (to === STDIO && outputIsTerminal() && !force)
    throw new RangeError(`${what} is not for a terminal; redirect the output or give -o FILE`);
}
