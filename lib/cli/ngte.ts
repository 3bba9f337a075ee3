// The `ngte` command: its arguments and its help.

import { Command, Option } from 'commander';
import { MAX_UINT32, Mode } from '../format/constants';
import { packageVersion } from '../host/version';
import { capabilities } from '../native';
import { printable } from '../printable';
import { decodeFiles, encodeFiles, inspectFiles, verifyFiles } from './commands';
import { addSigningCommands, trustOptions } from './signing/commands';
import { exitWhenOutputFails } from './stdio';
import { parseWholeNumber } from './whole-number';

const EPILOGUE = `
Exit status, that of the first failure:
  1 damaged, wrong password or bad usage    5 empty file
  2 not an .ngte file                       6 unknown version
  3 no such file                            7 another file type
  4 cannot read or write, or output exists  8 parts missing

Environment:
  NGTE_PASSWORD  the password, unless an option gives one
  NGTE_DIALECT   the default for --like`;

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ngte ${line}`).join('\n')}`;
}

function numberOption(flag: string, description: string, min: number, max: number): Option {
  return new Option(`${flag} <n>`, description).argParser((text) =>
    parseWholeNumber(flag, text, min, max),
  );
}

function version(): string {
  const { blowfish, inflate, zlib } = capabilities();
  return `ngte ${packageVersion()} (blowfish: ${blowfish}, inflate: ${inflate}, zlib: ${zlib})`;
}

function addCommand(
  program: Command,
  name: string,
  description: string,
  options: Option[],
): Command {
  const command = program
    .command(name)
    .description(description)
    .argument('<file...>', 'files, or - for standard input');
  for (const option of options) command.addOption(option);
  return command
    .option('--password-file <file>', 'read the password from the first line of a file')
    .addOption(
      new Option(
        '--password <text>',
        'the password, visible to other users of the machine',
      ).conflicts('passwordFile'),
    )
    .addOption(numberOption('--threads', 'the most threads to use (default: all, up to 8)', 1, 64))
    .option('--json', 'print one line of JSON for each file');
}

function buildProgram(): Command {
  const program = new Command('ngte')
    .description('Reads and writes NaviGate update files (.ngte).')
    .version(version(), '-V, --version', 'print the version and the engines in use')
    .configureOutput({
      // A mistyped --password=… must not be echoed.
      outputError: (text, write) => {
        const lines = text
          .replace(/^error: /, 'ngte: ')
          .replace(/(unknown option '(?:--[^=]*|-.)).*'/s, "$1'")
          .split('\n');
        write(lines.map(printable).join('\n'));
      },
    })
    .addHelpText(
      'after',
      examples('encode charts.zip', 'decode charts.ngte', 'verify *.ngte', 'help encode'),
    )
    .addHelpText('after', EPILOGUE);

  const output = (fallback: string): Option =>
    new Option(
      '-o, --output <path>',
      `a file, a folder, or - for standard output (default: ${fallback})`,
    );
  const force = new Option('-f, --force', 'replace existing outputs');
  const wantedType = numberOption('--type', 'accept only this file type', 0, MAX_UINT32);

  addCommand(program, 'encode', 'wrap each file in a container', [
    output('the source, with the extension .ngte'),
    force,
    numberOption(
      '--mode',
      '0 plain, 1 encrypted, 2 compressed and encrypted (default), 3 compressed',
      0,
      Mode.Compressed,
    ),
    numberOption('--type', 'the file type (default: 500, a NaviGate update)', 0, MAX_UINT32),
    numberOption('--split-kb', 'split into parts of at most this many kB', 0, MAX_UINT32),
    numberOption('--level', 'the deflate level, 0 to 9 (default: 6)', 0, 9),
    new Option('--like <file>', 'write in the dialect of this sample, or of saved JSON'),
    new Option('--name <text>', "the name to store (default: the source's)"),
  ])
    .addHelpText(
      'after',
      examples(
        'encode charts.zip --split-kb 1440',
        'encode charts.zip --like original.ngte',
        'encode - --name log.txt -o log.ngte < log.txt',
      ),
    )
    .action(encodeFiles);

  addCommand(program, 'decode', 'restore the file in each container', [
    output('the stored name, beside the container'),
    force,
    wantedType,
    ...trustOptions(),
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

  addCommand(program, 'inspect', 'show the header and the dialect', [])
    .addHelpText(
      'after',
      examples('inspect original.ngte', 'inspect original.ngte --json > dialect.json'),
    )
    .action(inspectFiles);

  addCommand(program, 'verify', 'check each container and keep nothing', [
    wantedType,
    ...trustOptions(),
  ])
    .addHelpText('after', examples('verify *.ngte', 'verify --type 500 --json update.ngte'))
    .action(verifyFiles);
  addSigningCommands(program);
  return program;
}

export async function main(args: string[]): Promise<void> {
  exitWhenOutputFails();
  // A script saved on Windows ends each line with a carriage return.
  const cleaned = args.flatMap((arg) => (arg === '\r' ? [] : [arg.replace(/\r$/, '')]));
  await buildProgram().parseAsync(cleaned, { from: 'user' });
}
