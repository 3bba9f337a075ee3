// Contenders that are programs: native libraries, the Pascal reference, and our own commands.

import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Contender, median } from './measure';
import { KEY } from './plain-node';

const folder = mkdtempSync(join(tmpdir(), 'ngte-bench-'));
process.on('exit', () => {
  rmSync(folder, { recursive: true });
});

export function scratchPath(name: string): string {
  return join(folder, name);
}

export function scratchFile(name: string, bytes: Uint8Array): string {
  writeFileSync(scratchPath(name), bytes, { flush: true });
  return scratchPath(name);
}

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

const LIBRARIES = scratchPath('libraries');
const optional = [...flagsFor('botan-2', '-DHAS_BOTAN'), ...flagsFor('libgcrypt', '-DHAS_GCRYPT')];
succeeds(
  'c++',
  '-O2',
  '-o',
  LIBRARIES,
  join(__dirname, 'libraries.cc'),
  '-lz',
  '-ldl',
  ...optional,
);

export const PASCAL = succeeds(
  'fpc',
  '-O2',
  `-FE${folder}`,
  join(__dirname, '../test/reference/ngte_fpc.pas'),
)
  ? scratchPath('ngte_fpc')
  : undefined;

/** `room` is the most that it may write. See libraries.cc for the names. */
export function library(
  name: string,
  input: Uint8Array,
  room: number,
  check: (output: Buffer) => void,
): Contender | undefined {
  const args = (output: string): string[] => [
    name,
    KEY.toString(),
    scratchPath(name),
    output,
    String(room),
  ];
  scratchFile(name, input);
  if (!succeeds(LIBRARIES, ...args(scratchPath('output')))) return undefined;
  const output = readFileSync(scratchPath('output'));
  return {
    sample: () => Number(run(LIBRARIES, ...args('/dev/null'))),
    check: () => {
      check(output);
    },
  };
}

// Timed by a shell, as forking from this large process would add the same constant to all.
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
      return first > 0.2
        ? first
        : median(Array.from({ length: 7 }, () => secondsOfProcess(command, ...args)));
    },
    check() {
      rmSync(scratchPath('output'), { force: true });
      run(command, ...args);
      check?.(readFileSync(scratchPath('output')));
    },
  };
}
