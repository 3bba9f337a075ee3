// Finds out which C library this process runs on, and which CPU an addon was built for. The first
// chooses among the prebuilt addons, and both explain why one did not load.

import { readFileSync } from 'node:fs';

/** The C library that this process runs on, which need not be the distribution's. */
export function libc(): 'glibc' | 'musl' {
  return hasMappedGlibc() || glibcVersion() ? 'glibc' : 'musl';
}

/** The quick test. It needs /proc, so `false` proves nothing. */
function hasMappedGlibc(): boolean {
  try {
    return /\/libc(\.so\.6|-2\.\d+\.so)/.test(readFileSync('/proc/self/maps', 'latin1'));
  } catch {
    return false;
  }
}

/** Undefined on musl. It is slow, because Node gives it only in a full diagnostic report. */
export function glibcVersion(): string | undefined {
  const report = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  return report.header.glibcVersionRuntime;
}

const ELF_MACHINE_OFFSET = 18;
const ELF_MACHINES: Record<number, NodeJS.Architecture> = { 62: 'x64', 183: 'arm64' };

/** The CPU that the addon at `path` was built for, or undefined unless that is x64 or arm64. */
export function architectureOf(path: string): string | undefined {
  try {
    return ELF_MACHINES[readFileSync(path).readUInt16LE(ELF_MACHINE_OFFSET)];
  } catch {
    return undefined;
  }
}
