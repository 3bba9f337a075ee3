// Checks the arguments that callers pass. A wrong type gives a TypeError, and a wrong value a
// RangeError. Each `check` function takes the argument's name, for the message, and returns the
// value.

import { isAnyArrayBuffer, isUint8Array } from 'node:util/types';
import { printable } from './printable';

/** Describes a value by its type alone, since it may be a password. */
function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

const argumentErrors = new WeakSet<object>();

function asArgumentError<E extends Error>(error: E): E {
  argumentErrors.add(error);
  return error;
}

/**
 * Whether an error was made here. Any other TypeError or RangeError is a bug, or the caller's own.
 */
export function isArgumentError(error: unknown): error is Error {
  return argumentErrors.has(error as object);
}

/** A TypeError for an argument that cannot be used, where wrongType() would not say why. */
export function wrongArgument(message: string): TypeError {
  return asArgumentError(new TypeError(printable(message)));
}

export function wrongType(name: string, expected: string, value: unknown): TypeError {
  return wrongArgument(`Expected ${name} to be ${expected}, but received ${describe(value)}`);
}

export function wrongValue(name: string, expected: string, received: string | number): RangeError {
  const message = `Expected ${name} to be ${expected}, but received ${received}`;
  return asArgumentError(new RangeError(printable(message)));
}

/** A Buffer, another Uint8Array, or an ArrayBuffer. */
export type Bytes = Uint8Array | ArrayBufferLike;

export function isBytes(value: unknown): value is Bytes {
  return isUint8Array(value) || isAnyArrayBuffer(value);
}

/** Returns a Uint8Array on the same memory, without copying. */
export function checkBytes(name: string, value: unknown): Uint8Array {
  if (isUint8Array(value)) return value;
  if (isAnyArrayBuffer(value)) return new Uint8Array(value);
  throw wrongType(name, 'a Buffer, Uint8Array or ArrayBuffer', value);
}

export function checkString(name: string, value: unknown): string {
  if (typeof value !== 'string') throw wrongType(name, 'a string', value);
  return value;
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw wrongType(name, 'true or false', value);
  return value;
}

export function checkObject<T>(name: string, value: T): T {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw wrongType(name, 'an object', value);
  }
  return value;
}

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  if (Number.isInteger(value) && Number(value) >= min && Number(value) <= max) return Number(value);
  const expected = `an integer from ${min} to ${max}`;
  throw typeof value === 'number'
    ? wrongValue(name, expected, value)
    : wrongType(name, expected, value);
}

/** Checks that `value` is one of the keys of `table`. */
export function checkKey<Table extends object>(
  name: string,
  value: unknown,
  table: Table,
): keyof Table {
  const expected = `one of ${Object.keys(table).join(', ')}`;
  if (typeof value !== 'string' && typeof value !== 'number')
    throw wrongType(name, expected, value);
  if (!Object.hasOwn(table, value)) throw wrongValue(name, expected, value);
  return value as keyof Table;
}

/** Whether two views share any memory. */
export function overlap(a: Uint8Array, b: Uint8Array): boolean {
  return (
    a.buffer === b.buffer &&
    a.byteOffset < b.byteOffset + b.length &&
    b.byteOffset < a.byteOffset + a.length
  );
}
