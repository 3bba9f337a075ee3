// Checks the arguments and options that several functions of `ngte/signing` share.

import { type Bytes, checkBytes, checkInteger, isBytes, wrongType, wrongValue } from '../arguments';
import { type ByteSource, MemorySource } from '../engine/byte-source';
import { asBuffer } from '../engine/memory';
import type { LabelledBytes } from './der-and-pem';

/** What error messages call content that was given as bytes, and so has no path. */
export const INPUT_LABEL = 'the input';

/** The content of a DER or PEM file, as bytes, or as a string if it is PEM. It is never a path. */
export type Encoded = Bytes | string;

/** Checks an option that takes one file's content. */
export function checkEncoded(label: string, value: unknown): LabelledBytes {
  if (typeof value === 'string') return { label, bytes: Buffer.from(value) };
  if (isBytes(value)) return { label, bytes: asBuffer(checkBytes(label, value)) };
  throw wrongType(label, 'DER or PEM, as bytes or a string', value);
}

/** Checks an option that takes one file's content, or an array of them. */
export function checkEncodedList(name: string, value: unknown): LabelledBytes[] {
  return Array.isArray(value)
    ? Array.from(value, (item, i) => checkEncoded(`${name}[${i}]`, item))
    : [checkEncoded(name, value)];
}

/** Checks an argument that takes bytes or an array of them, and returns a `ByteSource` for each. */
export function checkContent(name: string, content: unknown): ByteSource[] {
  const parts = Array.isArray(content)
    ? Array.from(content, (part, i) => checkBytes(`${name}[${i}]`, part))
    : [checkBytes(name, content)];
  return parts.map((bytes) => new MemorySource(INPUT_LABEL, bytes));
}

/** Checks an option that takes a function, and may be left out. */
export function checkCallback<T>(name: string, value: T): T {
  if (value === undefined || typeof value === 'function') return value;
  throw wrongType(name, 'a function', value);
}

/** Throws for an unknown option. A misspelt `crl` would otherwise switch a check off silently. */
export function checkOptionNames(options: object, names: string[]): void {
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown !== undefined) throw wrongValue('each option', `one of ${names.join(', ')}`, unknown);
}

/** Checks an option that takes an update's version, and may be left out. */
export function checkVersion(name: string, value: unknown): number | undefined {
  return value === undefined ? undefined : checkInteger(name, value, 0, Number.MAX_SAFE_INTEGER);
}

/** The option of every job that can be stopped. */
export interface Cancellable {
  /** Stops the job with an `AbortError`. */
  signal?: AbortSignal;
}
