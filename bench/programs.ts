// Contenders that are programs: native libraries, the Pascal reference, and our own commands.

import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Contender, median } from './measure';
import { KEY } from './runner/plain-node';
import { scratchFile, scratchPath } from './scratch';

/** Runs with a bare environment: extra certificates, for one, would slow every start of Node. */
export function run(command: string, ...args: string[]): string {
  return execFileSync(command, args, { encoding: 'utf8', env: { PATH: process.env['PATH'] } });
}

function succeeds(command: string, ...args: string[]): boolean {
  return spawnSync(command, args).status === 0;
}

function flagsFor(library: string, define: string): string[] {
  return succeeds('pkg-config', library)
    ? [define, ...run('pkg-config', '--cflags', '--libs', library).trim().split(/\s+/)]
    : [];
}

function libraries(): string {
  const path = scratchPath('libraries');
  if (existsSync(path)) return path;
  const optional = [
    ...flagsFor('botan-2', '-DHAS_BOTAN'),
    ...flagsFor('libgcrypt', '-DHAS_GCRYPT'),
  ];
  succeeds('c++', '-O2', '-o', path, join(__dirname, 'libraries.cc'), '-lz', '-ldl', ...optional);
  return path;
}

/** The reference program, where Free Pascal is installed. */
export function pascal(): string | undefined {
  const path = scratchPath('ngte_fpc');
  const source = join(__dirname, '../test/reference/ngte_fpc.pas');
  return existsSync(path) || succeeds('fpc', '-O2', `-FE${scratchPath('')}`, source)
    ? path
    : undefined;
}

/** A contender from libraries.cc, which lists the names. It is undefined if not installed. */
export function library(
  name: string,
  input: Uint8Array,
  maxOutputBytes: number,
  check: (output: Buffer) => void,
): Contender | undefined {
  const args = (output: string): string[] => [
    name,
    KEY.toString(),
    scratchPath(name),
    output,
    String(maxOutputBytes),
  ];
  scratchFile(name, input);
  if (!succeeds(libraries(), ...args(scratchPath('output')))) return undefined;
  const output = readFileSync(scratchPath('output'));
  return {
    sample: () => Number(run(libraries(), ...args('/dev/null'))),
    check: () => {
      check(output);
    },
  };
}

// A shell does the timing, because forking this large process would add to every time.
const STOPWATCH = `start=$EPOCHREALTIME; "$@" >/dev/null || exit; echo "$start $EPOCHREALTIME"`;

export function secondsOfProcess(...command: string[]): number {
  const [start = NaN, end = NaN] = run('bash', '--norc', '-c', STOPWATCH, '-', ...command)
    .split(' ')
    .map(Number);
  return end - start;
}

/** A whole process. If there is a `check`, it writes the file `scratchPath('output')`. */
export function program(
  command: string | undefined,
  args: string[],
  check?: (output: Buffer) => void,
): Contender | undefined {
  if (!command) return undefined;
  return {
    sample() {
      const first = secondsOfProcess(command, ...args);
      return first > 0.1
        ? first
        : median(Array.from({ length: 3 }, () => secondsOfProcess(command, ...args)));
    },
    check() {
      rmSync(scratchPath('output'), { force: true });
      run(command, ...args);
      check?.(readFileSync(scratchPath('output')));
    },
  };
}
