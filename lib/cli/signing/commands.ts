// The options and commands for signatures and envelopes. Their work is loaded only when it is used.

import { type Command, Option } from 'commander';
import { warn } from '../failure';
import {
  addCommand,
  examples,
  numberOption,
  outputOptions,
  passwordOptions,
  threadsOption,
} from '../options';
import { withoutPin } from '../redact';
import { parseTime } from '../time';
import type { SealFlags, UnsealFlags } from './envelopes';
import { startOf } from './hooks';
import { load } from './load';
import type { RequestFlags, SignFlags } from './sign';

const MAX_VERSION = Number.MAX_SAFE_INTEGER;

function repeatable(flags: string, description: string): Option {
  return new Option(flags, `${description}; may be repeated`).argParser(
    (value, earlier: string[] | undefined) => [...(earlier ?? []), value],
  );
}

/** Warns when a later value replaces an earlier one, since the options around it add values up. */
function single(option: Option): Option {
  const parse = option.parseArg?.bind(option);
  return option.argParser((text, earlier: unknown) => {
    if (earlier !== undefined) warn(`--${option.name()} is given more than once; the last counts`);
    return parse ? parse(text, earlier) : text;
  });
}

/** These give the `TrustFlags` of trust.ts. */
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
      numberOption('--min-version', 'refuse an update with a lower version', 0, MAX_VERSION),
      numberOption('--min-signers', 'how many trusted keys must have signed (default: 1)', 1, 64),
    ].map(single),
  ];
}

/** These give the `KeyFlags` of key.ts. */
function keyOptions(): Option[] {
  return [
    new Option(
      '--key <key>',
      'a private key: a PEM, DER or PKCS#12 file, or a pkcs11: URI',
    ).makeOptionMandatory(),
    new Option(
      '--passphrase-file <file>',
      "read the key's passphrase or PIN from a file (default: NGTE_PASSPHRASE, or a prompt)",
    ),
  ].map(single);
}

async function looksLikeCertificate(path: string): Promise<boolean> {
  if (/\.(pem|der|crt|cer|p7b)$/i.test(path)) return true;
  return (await startOf(path))?.toString('latin1').startsWith('-----BEGIN CERTIFICATE') === true;
}

/**
 * --to takes every argument after it, so in `seal --to a.pem FILE` it takes the file too. This gives
 * the files back. A recipient is the value right after --to, or what follows one and looks like a
 * certificate. That guess decides who can read the result, so it comes with a warning.
 */
async function splitRecipients(
  values: string[],
  args: string[],
): Promise<{ to: string[]; files: string[] }> {
  const named = args.flatMap((arg, i) =>
    args[i - 1] === '--to' ? arg : (/^--to=(.*)/s.exec(arg)?.[1] ?? []),
  );
  const to: string[] = [];
  const files: string[] = [];
  let followsRecipient = false;
  for (const [i, value] of values.entries()) {
    const isNamed = value === named[0];
    const mayBeRecipient: boolean = followsRecipient && i < values.length - 1;
    followsRecipient = isNamed || (mayBeRecipient && (await looksLikeCertificate(value)));
    (followsRecipient ? to : files).push(value);
    if (isNamed) named.shift();
    else if (followsRecipient)
      warn(`${value} is taken for a recipient; to leave no doubt, put -- before the files`);
  }
  const [only = '', another] = files;
  if (another === undefined && (await looksLikeCertificate(only)))
    warn(`${only} is taken for the file to seal; to leave no doubt, put -- before the files`);
  return { to, files };
}

/** Adds `sign`, `request`, `seal` and `unseal`. Call it after all other commands are added. */
export function addSigningCommands(program: Command): Command {
  addCommand(program, 'sign', 'write a detached CMS signature for each container', [
    ...keyOptions(),
    single(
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
    single(
      numberOption('--update-version', 'the version to state, for --min-version', 0, MAX_VERSION),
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
    .action((files: string[], flags: SignFlags) => load.sign().signFiles(files, flags));

  const request = program
    .command('request')
    .description('write a PKCS#10 request for a code-signing certificate')
    .requiredOption('--subject <name>', 'such as "O=Acme, CN=Updates"');
  for (const option of [...keyOptions(), ...outputOptions('standard output')])
    request.addOption(option);
  request
    .addHelpText('after', examples('request --key signer.key --subject CN=Updates -o signer.csr'))
    .action((flags: RequestFlags) => load.sign().writeRequest(flags));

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
          : await splitRecipients(flags.to, program.args);
      if (files.length === 0) seal.error("error: missing required argument 'file'");
      await load.envelopes().sealFiles(files, { ...flags, to });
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
    .action((files: string[], flags: UnsealFlags) => load.envelopes().unsealFiles(files, flags));

  // Commander's own errors quote arguments, any of which could be a misplaced pkcs11: URI.
  for (const command of [program, ...program.commands])
    command.configureOutput({ writeErr: (text) => process.stderr.write(withoutPin(text)) });
  return program;
}
