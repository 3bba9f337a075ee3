// How both commands tell of a failure.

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

export function failureOf(error: unknown): Failure {
  const message = printable(error instanceof Error ? error.message : String(error));
  if (!(error instanceof FcrError))
    return { code: 'FCR_ERR_GENERIC', status: FCR_ERR_GENERIC, message };
  return { code: error.code, status: error.status, reason: error.reason, message };
}

/** Prints one line. The first failure sets the exit status. */
export function complain(command: string, { status, message }: Failure): void {
  console.error(`${command}: ${message}`);
  process.exitCode ||= status;
}
