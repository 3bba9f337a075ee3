// What both commands say on standard error.

import { FcrError } from '../errors';
import { printable } from '../printable';
import { FCR_ERR_GENERIC } from '../status';
import { withoutPin } from './redact';

/** An error as the commands report it. It is also the `error` of --json. */
export interface Failure {
  code: string;
  /** The exit status. */
  status: number;
  reason?: string;
  message: string;
}

let speaker = 'ngte';

/** Sets the name that starts each message. */
export function speakAs(command: string): void {
  speaker = command;
}

/** Prints one line, with control characters escaped and PINs hidden. */
export function tell(message: string): void {
  console.error(`${speaker}: ${withoutPin(printable(message))}`);
}

export function warn(message: string): void {
  tell(`warning: ${message}`);
}

/** Anything but an `FcrError`, such as bad usage, gets the generic status. */
export function failureOf(error: unknown): Failure {
  const message = withoutPin(printable(error instanceof Error ? error.message : String(error)));
  if (!(error instanceof FcrError))
    return { code: 'FCR_ERR_GENERIC', status: FCR_ERR_GENERIC, message };
  return { code: error.code, status: error.status, reason: error.reason, message };
}

/** Prints one line. The first failure sets the exit status. */
export function complain({ status, message }: Failure): void {
  tell(message);
  process.exitCode ||= status;
}
