// The options that several subcommands of `ngte` share, and helpers for declaring a subcommand.
// Commander parses them into an object of "flags", in which --min-version is `minVersion`.

import { type Command, Option } from 'commander';
import { warn } from './messages';
import { parseTime, parseWholeNumber } from './values';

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

/** -o and -f, which give the `OutputFlags` of outputs.ts. `fallback` describes the default output. */
export function outputOptions(fallback: string): Option[] {
  return [
    new Option(
      '-o, --output <path>',
      `a file, a folder, or - for standard output (default: ${fallback})`,
    ),
    new Option('-f, --force', 'replace existing outputs'),
  ];
}

/** These give the `PasswordFlags` of passwords.ts. */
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
function reportOptions(): Option[] {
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

export const MAX_UPDATE_VERSION = Number.MAX_SAFE_INTEGER;

/** An option that may be given several times. Its flag is the list of the values. */
export function repeatable(flags: string, description: string): Option {
  return new Option(flags, `${description}; may be repeated`).argParser(
    (value, earlier: string[] | undefined) => [...(earlier ?? []), value],
  );
}

/**
 * Makes an option warn when a later value replaces an earlier one. Its neighbours are repeatable,
 * so a user may expect it to be.
 */
export function warnIfRepeated(option: Option): Option {
  const parse = option.parseArg?.bind(option);
  return option.argParser((text, earlier: unknown) => {
    if (earlier !== undefined) warn(`--${option.name()} is given more than once; the last counts`);
    return parse ? parse(text, earlier) : text;
  });
}

/** These give the `TrustFlags` of signing/trust.ts. */
export function trustOptions(): Option[] {
  return [
    repeatable(
      '--trust <path>',
      'require a signature that leads to a certificate in this file or folder',
    ),
    repeatable(
      '--crl <path>',
      'require current CRLs, from this file or folder or in the signature',
    ),
    ...[
      new Option('--signature <file>', "the signature (default: the first part's path plus .p7s)"),
      new Option('--at <time>', 'check certificates at this time, such as 2030-01-31').argParser(
        (text) => parseTime('--at', text),
      ),
      numberOption('--min-version', 'refuse an update with a lower version', 0, MAX_UPDATE_VERSION),
      numberOption('--min-signers', 'how many trusted keys must have signed (default: 1)', 1, 64),
    ].map(warnIfRepeated),
  ];
}

/** These give the `KeyFlags` of signing/key.ts. */
export function keyOptions(): Option[] {
  return [
    new Option(
      '--key <key>',
      'a private key: a PEM, DER or PKCS#12 file, or a pkcs11: URI',
    ).makeOptionMandatory(),
    new Option(
      '--passphrase-file <file>',
      "read the key's passphrase or PIN from a file (default: NGTE_PASSPHRASE, or a prompt)",
    ),
  ].map(warnIfRepeated);
}
