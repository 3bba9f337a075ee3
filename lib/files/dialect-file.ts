// Takes a dialect from a sample container, or from JSON saved by `ngte inspect --json`.

import type { Bytes } from '../arguments';
import { checkDialect, type Pins } from '../format/dialect';
import { signatureOf } from '../format/header';
import { decodeSettings } from '../read/input';
import { FcrError } from '../errors';
import type { Task } from '../engine/task';
import { ContainerFile, type ContainerFileOptions } from './container-file';
import { environmentVariable } from './byte-text';
import { identityAt } from './io';
import { decodeText, readStart } from './text-file';

type PasswordOption = string | Bytes | undefined;

/** A dialect, and the files that it came from, which no output may replace. */
export interface LoadedDialect {
  dialect: Pins;
  keep: Map<string, string>;
}

function* fromSample(
  path: string,
  password: PasswordOption,
  options: ContainerFileOptions,
): Task<LoadedDialect> {
  const sample = new ContainerFile(path, decodeSettings({ password }), options);
  try {
    const { dialect } = (yield* sample.verify()).info;
    return { dialect, keep: new Map(sample.identities().map((part) => [part, 'the sample'])) };
  } catch (error) {
    // The sample may have the default password, though the files made in its dialect get another.
    if (!password || !(error instanceof FcrError) || error.reason !== 'wrong-password') throw error;
    return yield* fromSample(path, undefined, options);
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

/**
 * Reads the dialect from `path`, which is a sample container or JSON. A sample is decoded whole,
 * since only its CRC confirms the dialect. `password` is tried first, and then the default one.
 */
export function* loadDialect(
  path: string,
  password: PasswordOption,
  options: ContainerFileOptions = {},
): Task<LoadedDialect> {
  const start = readStart(path);
  if (signatureOf(start)) return yield* fromSample(path, password, options);
  const dialect = fromJson(options.label ?? path, start);
  const identity = yield* identityAt(path);
  return { dialect, keep: new Map(identity ? [[identity, 'the dialect file']] : []) };
}

/** The dialect that NGTE_DIALECT names, if it is set. */
export function* dialectFromEnvironment(password: PasswordOption): Task<LoadedDialect | undefined> {
  const path = environmentVariable('NGTE_DIALECT')?.trim();
  if (!path) return undefined;
  try {
    return yield* loadDialect(path, password);
  } catch (error) {
    if (error instanceof Error) error.message = `NGTE_DIALECT: ${error.message}`;
    throw error;
  }
}
