// Takes a dialect from a sample container, or from JSON saved by `ngte inspect --json`.

import { checkDialect, type Pins } from '../format/dialect';
import { signatureOf } from '../format/header';
import { decodeSettings } from '../options';
import { FcrError } from '../errors';
import type { Task } from '../engine/task';
import { ContainerFile } from './container-file';
import { decodeText, readStart } from './text-file';

function* fromSample(path: string, password: string | undefined): Task<Pins> {
  try {
    return (yield* new ContainerFile(path, decodeSettings({ password })).verify()).info.dialect;
  } catch (error) {
    // The sample need not have the password of the files that are made like it.
    if (!password || !(error instanceof FcrError) || error.reason !== 'wrong-password') throw error;
    return yield* fromSample(path, undefined);
  }
}

function fromJson(path: string, bytes: Buffer): Pins {
  const text = decodeText(path, bytes, 'an .ngte file, or JSON');
  try {
    const saved = JSON.parse(text) as { dialect?: unknown; error?: unknown } | null;
    if (saved?.error) throw new Error('it was saved from a file that did not decode');
    return checkDialect(saved?.dialect ?? saved);
  } catch (cause) {
    // The parser's own message quotes the text.
    const problem =
      cause instanceof SyntaxError
        ? 'it is neither an .ngte file nor valid JSON'
        : (cause as Error).message;
    throw new RangeError(`${path}: ${problem}`, { cause });
  }
}

export function* loadDialect(path: string, password: string | undefined): Task<Pins> {
  const start = readStart(path);
  return signatureOf(start) ? yield* fromSample(path, password) : fromJson(path, start);
}

/** The dialect that NGTE_DIALECT names, if it is set. */
export function* installedDialect(password: string | undefined): Task<Pins | undefined> {
  const path = process.env['NGTE_DIALECT']?.trim();
  if (!path) return undefined;
  try {
    return yield* loadDialect(path, password);
  } catch (error) {
    if (error instanceof Error) error.message = `NGTE_DIALECT: ${error.message}`;
    throw error;
  }
}
