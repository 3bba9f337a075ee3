// What both commands say on standard error.

import { FcrError } from '../errors';
import { printable } from '../printable';
import { FCR_ERR_GENERIC } from '../status';

export interface Failure {
  code: string;
  /** The exit status. */
  status: number;
  reason?: string;
  message: string;
}

let speaker = 'ngte';

export function speakAs(command: string): void {
  speaker = command;
}

export function tell(message: string): void {
  console.error(`${speaker}: ${printable(message)}`);
}

export function warn(message: string): void {
  tell(`warning: ${message}`);
}

export function failureOf(error: unknown): Failure {
  const message = printable(error instanceof Error ? error.message : String(error));
  if (!(error instanceof FcrError))
    return { code: 'FCR_ERR_GENERIC', status: FCR_ERR_GENERIC, message };
  return { code: error.code, status: error.status, reason: error.reason, message };
}

/** Prints one line. The first failure sets the exit status. */
export function complain({ status, message }: Failure): void {
  tell(message);
  process.exitCode ||= status;
}
