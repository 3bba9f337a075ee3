// The `ngte` command: its arguments and its help.

import { Command, CommanderError, Option } from 'commander';
import { MAX_UINT32, Mode } from '../format/constants';
import { printable } from '../printable';
import { decodeFiles, inspectFiles, verifyFiles } from './commands';
import { encodeFiles } from './encode';
import { parseKilobytes } from './numbers';
import {
  addCommand,
  examples,
  numberOption,
  outputOptions,
  passwordOptions,
  threadsOption,
} from './options';
import { asProgram } from './program';
import { addSigningCommands, trustOptions } from './signing/commands';
import { print } from './stdio';
import { versionLine } from './version';

const VERSION_FLAGS = ['-V', '--version'];

const EPILOGUE = `
Exit status, that of the first failure:
  1 damaged, wrong password or bad usage    5 empty file
  2 not an .ngte file                       6 unknown version
  3 no such file                            7 another file type
  4 cannot read or write, or output exists  8 parts missing
A signature or an envelope that is refused gives 1.

Environment:
  NGTE_PASSWORD       the password, unless an option gives one
  NGTE_PASSPHRASE     a private key's passphrase or PIN, likewise
  NGTE_PKCS11_MODULE  a token's driver, unless its URI names one
  NGTE_DIALECT        the default for --like`;

function codecOptions(): Option[] {
  return [...passwordOptions(), threadsOption()];
}

// A mistyped --password=… must not be echoed.
function usageError(text: string): string {
  const lines = text
    .replace(/^error: /, 'ngte: ')
    .replace(/(unknown option '(?:--password(?:-file)?|--[^=\s]*|-.)).*'/s, "$1'")
    .split('\n');
  return lines.map(printable).join('\n');
}

function buildProgram(writeOut: (text: string) => void): Command {
  const program = new Command('ngte')
    .description('Reads and writes NaviGate update files (.ngte).')
    .option(VERSION_FLAGS.join(', '), 'print the version and the engines in use')
    // Or an option of ours would be looked for in the value of a command's, such as a password.
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({
      writeOut,
      outputError: (text, write) => {
        write(usageError(text));
      },
    })
    .addHelpText(
      'after',
      examples('encode charts.zip', 'decode charts.ngte', 'verify *.ngte', 'help encode'),
    )
    .addHelpText('after', EPILOGUE);

  const wantedType = numberOption('--type', 'accept only this file type', 0, MAX_UINT32);

  addCommand(program, 'encode', 'wrap each file in a container', [
    ...outputOptions('the source, with the extension .ngte'),
    numberOption(
      '--mode',
      '0 plain, 1 encrypted, 2 compressed and encrypted (default), 3 compressed',
      0,
      Mode.Compressed,
    ),
    numberOption('--type', 'the file type (default: 500, a NaviGate update)', 0, MAX_UINT32),
    new Option(
      '--split-kb <size>',
      'split into parts of at most this many kB, or of a size such as 10M',
    ).argParser((text) => parseKilobytes('--split-kb', text)),
    numberOption('--level', 'the deflate level, 0 to 9 (default: 6)', 0, 9),
    new Option('--like <file>', 'write in the dialect of this sample, or of saved JSON'),
    new Option('--name <text>', "the name to store (default: the source's)"),
    ...codecOptions(),
  ])
    .addHelpText(
      'after',
      examples(
        'encode charts.zip --split-kb 10M',
        'encode charts.zip --like original.ngte',
        'encode - --name log.txt -o log.ngte < log.txt',
      ),
    )
    .action(encodeFiles);

  addCommand(program, 'decode', 'restore the file in each container', [
    ...outputOptions('the stored name, beside the container'),
    wantedType,
    ...trustOptions(),
    ...codecOptions(),
  ])
    .addHelpText(
      'after',
      examples(
        'decode charts.ngte',
        'decode inbox/* -o restored/ --password-file secret.txt',
        'decode route.ngte -o - | head',
      ),
    )
    .action(decodeFiles);

  addCommand(program, 'inspect', 'show the header and the dialect', codecOptions())
    .addHelpText(
      'after',
      examples('inspect original.ngte', 'inspect original.ngte --json > dialect.json'),
    )
    .action(inspectFiles);

  addCommand(program, 'verify', 'check each container and keep nothing', [
    wantedType,
    ...trustOptions(),
    ...codecOptions(),
  ])
    .addHelpText('after', examples('verify *.ngte', 'verify --type 500 --json update.ngte'))
    .action(verifyFiles);
  addSigningCommands(program);
  return program;
}

/** Only where it cannot be a file or an option's value: first, or alone after a command. */
function asksForVersion([first = '', second = '', ...rest]: string[], program: Command): boolean {
  const isCommand = program.commands.some((command) => command.name() === first);
  return VERSION_FLAGS.includes(isCommand && rest.length === 0 ? second : first);
}

export const main = asProgram(async (given) => {
  // A script saved on Windows ends each line with a carriage return.
  const args = given.flatMap((arg) => (arg === '\r' ? [] : [arg.replace(/\r$/, '')]));
  let help = '';
  const program = buildProgram((text) => (help += text));
  try {
    if (asksForVersion(args, program)) await print(versionLine());
    else await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode;
    await print(help);
  }
});
