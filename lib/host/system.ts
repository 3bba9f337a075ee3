// What an addon must have been built for.

import { readFileSync } from 'node:fs';

export type Libc = 'glibc' | 'musl';

/** The C library that this process runs on, which need not be the distribution's. */
export function libc(): Libc {
  return hasMappedGlibc() || glibcVersion() ? 'glibc' : 'musl';
}

function hasMappedGlibc(): boolean {
  try {
    return /\/libc(\.so\.6|-2\.\d+\.so)/.test(readFileSync('/proc/self/maps', 'latin1'));
  } catch {
    return false;
  }
}

/** Slow, as Node tells it only in a full diagnostic report. */
export function glibcVersion(): string | undefined {
  const report = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  return report.header.glibcVersionRuntime;
}

const ELF_MACHINE_OFFSET = 18;
const ELF_MACHINES: Record<number, NodeJS.Architecture> = { 62: 'x64', 183: 'arm64' };

/** The CPU that an addon is for, if it is one that has prebuilds. */
export function architectureOf(path: string): string | undefined {
  try {
    return ELF_MACHINES[readFileSync(path).readUInt16LE(ELF_MACHINE_OFFSET)];
  } catch {
    return undefined;
  }
}
