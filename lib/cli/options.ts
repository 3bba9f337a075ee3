// The options that several subcommands of `ngte` share, and helpers for declaring a subcommand.

import { type Command, Option } from 'commander';
import { parseWholeNumber } from './numbers';

/** The "Examples" section of a help page. Each line is what follows `ngte`. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ngte ${line}`).join('\n')}`;
}

/** An option whose value is a whole number from `min` to `max`. */
export function numberOption(flag: string, description: string, min: number, max: number): Option {
  return new Option(`${flag} <n>`, description).argParser((text) =>
    parseWholeNumber(flag, text, min, max),
  );
}

export function threadsOption(): Option {
  return numberOption('--threads', 'the most threads to use (default: all, up to 8)', 1, 64);
}

/** -o and -f, which give the `OutputFlags` of destination.ts. `fallback` describes the default output. */
export function outputOptions(fallback: string): Option[] {
  return [
    new Option(
      '-o, --output <path>',
      `a file, a folder, or - for standard output (default: ${fallback})`,
    ),
    new Option('-f, --force', 'replace existing outputs'),
  ];
}

/** These give the `PasswordFlags` of password.ts. */
export function passwordOptions(): Option[] {
  return [
    new Option('--ask-password', 'ask for the password on the terminal'),
    new Option(
      '--password-file <file>',
      'read the password from the first line of a file, or of - for standard input',
    ).conflicts('askPassword'),
    new Option(
      '--password <text>',
      'the password, visible to other users of the machine',
    ).conflicts(['askPassword', 'passwordFile']),
  ];
}

/** These give the `ReportFlags` of batch.ts. */
export function reportOptions(): Option[] {
  return [
    new Option('-q, --quiet', 'print only errors and warnings'),
    new Option('--json', 'print one line of JSON for each file'),
  ];
}

/** Adds a command whose action gets files and flags. It has {@link reportOptions} too. */
export function addCommand(
  program: Command,
  name: string,
  description: string,
  options: Option[],
): Command {
  const command = program
    .command(name)
    .description(description)
    .argument('<file...>', 'files, or - for standard input');
  for (const option of [...options, ...reportOptions()]) command.addOption(option);
  return command;
}
