// The `ngte` program. This file declares every subcommand, with its options and help. Each
// `.action()` names the function that does the work, in commands/ or, if it needs lib/signing, in
// signing/. That folder is loaded only on use, so that other commands start sooner.

import { Command, CommanderError, Option } from 'commander';
import { MAX_UINT32, Mode } from '../format/constants';
import { printable } from '../printable';
import { decodeFiles, verifyFiles } from './commands/decode';
import { encodeFiles } from './commands/encode';
import { inspectFiles } from './commands/inspect';
import { answerRequest } from './commands/routex';
import { redactPin } from './messages';
import {
  addCommand,
  examples,
  keyOptions,
  MAX_UPDATE_VERSION,
  numberOption,
  outputOptions,
  passwordOptions,
  repeatable,
  threadsOption,
  trustOptions,
  warnIfRepeated,
} from './options';
import { print } from './outputs';
import { asProgram, versionLine } from './program';
import type { SealFlags, UnsealFlags } from './signing/seal';
import type { RequestFlags, SignFlags } from './signing/sign';
import { parseCreatedAt, parseKilobytes } from './values';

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
  NGTE_DIALECT        the default for --like
  SOURCE_DATE_EPOCH   the default for --created-at, in seconds since 1970`;

const loadSign = () => require('./signing/sign') as typeof import('./signing/sign');
const loadSeal = () => require('./signing/seal') as typeof import('./signing/seal');

/** The options of every command that encodes or decodes. */
function codecOptions(): Option[] {
  return [...passwordOptions(), threadsOption()];
}

/** Rewords an error of commander's. An unknown option loses its value, which may be a password. */
function usageError(text: string): string {
  const lines = text
    .replace(/^error: /, 'ngte: ')
    .replace(/(unknown option '(?:--password(?:-file)?|--[^=\s]*|-.)).*'/s, "$1'")
    .split('\n');
  return lines.map(printable).join('\n');
}

/** Adds `sign`, `request`, `seal` and `unseal`. */
function addSigningCommands(program: Command): void {
  addCommand(program, 'sign', 'write a detached CMS signature for each container', [
    ...keyOptions(),
    warnIfRepeated(
      new Option(
        '--cert <file>',
        "the signer's certificate (default: the one stored with the key)",
      ),
    ),
    repeatable('--chain <file>', 'the CAs between the signer and the root'),
    repeatable('--crl <path>', 'embed the CRLs in this file or folder'),
    repeatable(
      '--trust <path>',
      'write nothing unless a reader with this --trust would accept the signer',
    ),
    warnIfRepeated(
      numberOption(
        '--update-version',
        'the version to state, for --min-version',
        0,
        MAX_UPDATE_VERSION,
      ),
    ),
    new Option('--append', 'add a signer to an existing signature'),
    ...outputOptions("the first part's path plus .p7s"),
    ...passwordOptions(),
    threadsOption(),
  ])
    .addHelpText(
      'after',
      examples(
        'sign update.ngte --key signer.key --cert signer.pem --update-version 7',
        'sign update.ngte --key second.p12 --append --trust ca.pem',
        "sign update.ngte --key 'pkcs11:token=updates?module-path=opensc-pkcs11.so'",
      ),
    )
    .action((files: string[], flags: SignFlags) => loadSign().signFiles(files, flags));

  const request = program
    .command('request')
    .description('write a PKCS#10 request for a code-signing certificate')
    .requiredOption('--subject <name>', 'such as "O=Acme, CN=Updates"');
  for (const option of [...keyOptions(), ...outputOptions('standard output')])
    request.addOption(option);
  request
    .addHelpText('after', examples('request --key signer.key --subject CN=Updates -o signer.csr'))
    .action((flags: RequestFlags) => loadSign().writeRequest(flags));

  const seal = addCommand(program, 'seal', 'encrypt each file for the holders of certificates', [
    new Option('--to <cert...>', "the recipients' certificates").makeOptionMandatory(),
    ...outputOptions("the file's path plus .p7m"),
  ]);
  // The files may be among the values of --to.
  seal.registeredArguments[0]?.argOptional();
  seal
    .usage('[options] <file...>')
    .addHelpText(
      'after',
      examples('seal update.ngte --to ship1.pem ship2.pem', 'seal --to ships/*.pem -- update.ngte'),
    )
    .action(async (given: string[], flags: SealFlags) => {
      const { files, to } =
        given.length > 0
          ? { files: given, to: flags.to }
          : await loadSeal().splitRecipients(flags.to, program.args);
      if (files.length === 0) seal.error("error: missing required argument 'file'");
      await loadSeal().sealFiles(files, { ...flags, to }, program.args);
    });

  addCommand(program, 'unseal', 'decrypt each CMS envelope', [
    ...keyOptions(),
    new Option(
      '--allow-unauthenticated',
      'also open AES-CBC and Triple-DES, which anyone can alter unnoticed',
    ),
    ...outputOptions("the file's path less .p7m"),
  ])
    .addHelpText('after', examples('unseal update.ngte.p7m --key ship1.key'))
    .action((files: string[], flags: UnsealFlags) => loadSeal().unsealFiles(files, flags));
}

/** Declares the program. Help goes to `writeOut`, so that `main` can check that it is written. */
function buildProgram(writeOut: (text: string) => void): Command {
  const program = new Command('ngte')
    .description('Reads and writes NaviGate update files (.ngte).')
    .option(VERSION_FLAGS.join(', '), 'print the version and the engines in use')
    // Without this, a subcommand's value, such as the password "-V", would be taken for our option.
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
    ...outputOptions('the original file, with the extension .ngte'),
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
    new Option('--name <text>', "the name to store (default: the original file's)"),
    new Option(
      '--created-at <time>',
      'the date to store, such as 2030-01-31T12:00Z or ole:47514.5 (default: now)',
    ).argParser((text) => parseCreatedAt('--created-at', text)),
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

  program
    .command('routex')
    .description('call a function of routex.dll, with JSON on standard input')
    .addHelpText(
      'after',
      examples(`routex <<< '{"function":"RLib_RestoreDataFile","filename":"charts.ngte"}'`),
    )
    .action(answerRequest);

  // Commander's own errors quote arguments, any of which could be a misplaced pkcs11: URI.
  for (const command of [program, ...program.commands])
    command.configureOutput({ writeErr: (text) => process.stderr.write(redactPin(text)) });
  return program;
}

/**
 * Whether the arguments ask for the version. -V counts only where it cannot be a file or a value:
 * first, or alone after a subcommand.
 */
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
