// The options and commands for signatures and envelopes. Their work is loaded only when it is used.

import { type Command, Option } from 'commander';
import {
  addCommand,
  examples,
  numberOption,
  outputOptions,
  passwordOptions,
  threadsOption,
} from '../options';
import type { SealFlags, UnsealFlags } from './envelopes';
import { load } from './load';
import type { RequestFlags, SignFlags } from './sign';
import { parseTime } from './time';

const MAX_VERSION = Number.MAX_SAFE_INTEGER;

function repeatable(flags: string, description: string): Option {
  return new Option(flags, `${description}; may be repeated`).argParser(
    (value, earlier: string[] | undefined) => [...(earlier ?? []), value],
  );
}

/** These give the `TrustFlags` of hooks.ts. */
export function trustOptions(): Option[] {
  return [
    repeatable('--trust <file>', 'require a signature that leads to one of these certificates'),
    repeatable('--crl <file>', 'require current CRLs, from this file or in the signature'),
    new Option('--signature <file>', "the signature (default: the first part's path plus .p7s)"),
    new Option('--at <time>', 'check certificates at this time, such as 2030-01-31').argParser(
      (text) => parseTime('--at', text),
    ),
    numberOption('--min-version', 'refuse an update with a lower version', 0, MAX_VERSION),
    numberOption('--min-signers', 'how many trusted keys must have signed (default: 1)', 1, 64),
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
  ];
}

export function addSigningCommands(program: Command): Command {
  addCommand(program, 'sign', 'write a detached CMS signature for each container', [
    ...keyOptions(),
    new Option('--cert <file>', "the signer's certificate (default: the one stored with the key)"),
    repeatable('--chain <file>', 'the CAs between the signer and the root'),
    numberOption('--update-version', 'the version to state, for --min-version', 0, MAX_VERSION),
    new Option('--append', 'add a signer to an existing signature'),
    ...outputOptions("the first part's path plus .p7s"),
    ...passwordOptions(),
    threadsOption(),
  ])
    .addHelpText(
      'after',
      examples(
        'sign update.ngte --key signer.key --cert signer.pem --update-version 7',
        'sign update.ngte --key second.p12 --append',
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

  addCommand(program, 'seal', 'encrypt each file for the holders of certificates', [
    new Option('--to <cert...>', "the recipients' certificates").makeOptionMandatory(),
    ...outputOptions("the file's path plus .p7m"),
  ])
    .addHelpText('after', examples('seal update.ngte --to ship1.pem ship2.pem'))
    .action((files: string[], flags: SealFlags) => load.envelopes().sealFiles(files, flags));

  addCommand(program, 'unseal', 'decrypt each CMS envelope', [
    ...keyOptions(),
    new Option('--allow-unauthenticated', 'also open AES-CBC, which anyone can alter unnoticed'),
    ...outputOptions("the file's path less .p7m"),
  ])
    .addHelpText('after', examples('unseal update.ngte.p7m --key ship1.key'))
    .action((files: string[], flags: UnsealFlags) => load.envelopes().unsealFiles(files, flags));
  return program;
}
