import type { Command, Option } from 'commander';

export function trustOptions(): Option[] {
  return [];
}

export function addSigningCommands(program: Command): Command {
  return program;
}
