// What both programs say on standard error: errors, warnings, and the exit status that goes with
// them. Secrets that were typed in the wrong place are redacted, since messages end up in logs.
//
// This module must not need the addon, because it reports the addon's failure to load.

import { FcrError } from '../errors';
import { printable } from '../printable';
import { FCR_ERR_GENERIC } from '../status';

/** An error as the commands report it. It is also the `error` of --json. */
export interface ErrorReport {
  code: string;
  /** The exit status. */
  status: number;
  reason?: string;
  message: string;
}

let programName = 'ngte';

/** Prints one line, with control characters escaped and PINs hidden. */
export function printMessage(message: string): void {
  console.error(`${programName}: ${redactPin(printable(message))}`);
}

export function warn(message: string): void {
  printMessage(`warning: ${message}`);
}

/** Describes anything thrown. What is not an `FcrError`, such as bad usage, gets status 1. */
export function toErrorReport(error: unknown): ErrorReport {
  const message = redactPin(printable(error instanceof Error ? error.message : String(error)));
  if (!(error instanceof FcrError))
    return { code: 'FCR_ERR_GENERIC', status: FCR_ERR_GENERIC, message };
  return { code: error.code, status: error.status, reason: error.reason, message };
}

/** Prints one line. The first failure sets the exit status. */
export function reportError({ status, message }: ErrorReport): void {
  printMessage(message);
  process.exitCode ||= status;
}

/** How the PIN of a `pkcs11:` URI starts, also where its attribute is misspelt. */
const PIN_START = '(pin[-_]?value=|[?&;:]pin=)';
const FROM_PIN_ON = new RegExp(`${PIN_START}.+`, 'is');
/** A PIN in a message ends at the colon after a file's name, or else at the end of the line. */
const PIN_IN_MESSAGE = new RegExp(`${PIN_START}(?:(?!: ).)+`, 'gi');

/**
 * Hides what follows `--password` or `pwd=` in a value that a message is about to quote. A missing
 * value or a wrong separator can leave a password there.
 */
export function redactPassword(text: string): string {
  return text.replace(/(--password|pwd\s*[=:]).+/is, '$1…');
}

let givenPins: RegExpExecArray[] | undefined;

/** Finds the PINs in the arguments and in the NGTE_ variables. */
function findGivenPins(): RegExpExecArray[] {
  const variables = Object.keys(process.env).filter((name) => name.startsWith('NGTE_'));
  return [...process.argv, ...variables.map((name) => process.env[name] ?? '')]
    .map((value) => FROM_PIN_ON.exec(value))
    .filter((match) => match !== null);
}

/**
 * Hides PINs, if the command was given one. If not, text that looks like a PIN is only a file's
 * name, and stays.
 */
export function redactPin(text: string): string {
  givenPins ??= findGivenPins();
  if (givenPins.length === 0) return text;
  // A message may quote an argument whole, with any colons and line breaks, or only a piece of it.
  let hidden = text;
  for (const [whole, start = ''] of givenPins)
    for (const form of [whole, printable(whole)]) hidden = hidden.replaceAll(form, `${start}…`);
  return hidden.replace(PIN_IN_MESSAGE, '$1…');
}

interface Program {
  main(args: string[]): Promise<void>;
}

// Node exits with 0 when it has nothing left to wait for, even if a promise is still pending.
function reportUnfinished(): void {
  reportError(toErrorReport(new Error('stopped before the work was done; this is a bug')));
}

/**
 * Runs a program, and turns whatever it throws into one line and an exit status. `load` is called
 * in here, so that a missing addon also gives a line and not a stack trace.
 */
export async function runReportingErrors(name: string, load: () => Program): Promise<void> {
  programName = name;
  process.once('beforeExit', reportUnfinished);
  try {
    await load().main(process.argv.slice(2));
  } catch (error) {
    reportError(toErrorReport(error));
  }
  process.off('beforeExit', reportUnfinished);
}
