// Publishes each decode and encode on a tracing channel of node:diagnostics_channel, where a logger
// or OpenTelemetry can subscribe. Messages are built field by field, so that neither a password nor
// any content can reach one. Without a subscriber, nothing is built.

import { tracingChannel, type TracingChannel } from 'node:diagnostics_channel';
import type { Dialect } from '../format/dialect';
import { perform, runAsync, runSync, type Task } from './task';

/** What a message says from the start of a job. */
export interface JobStart {
  /** Where the input comes from. */
  input: 'buffer' | 'file' | 'stream';
  /** The input's path, if it is a file. */
  path?: string;
  /** The input's size in bytes, if it is in memory. */
  inputSize?: number;
}

/** What a message says, as its `result`, of a job that has succeeded. */
export interface JobResult {
  name: string;
  /** The size of the original file. */
  size: number;
  /** The size of all the parts together. */
  containerSize: number;
  totalParts: number;
  fileType: number;
  mode: number;
  dialect: Dialect;
}

type Channel = TracingChannel<unknown, JobStart>;

export const DECODE_CHANNEL: Channel = tracingChannel('ngte.decode');
export const ENCODE_CHANNEL: Channel = tracingChannel('ngte.encode');

/** Runs `task` as a traced job. `summarize` says what may be published of its result. */
export function traced<T>(
  channel: Channel,
  start: JobStart,
  task: Task<T>,
  summarize: (result: T) => JobResult,
): Task<T> {
  return channel.hasSubscribers ? publishing(channel, start, task, summarize) : task;
}

function* publishing<T>(
  channel: Channel,
  start: JobStart,
  task: Task<T>,
  summarize: (result: T) => JobResult,
): Task<T> {
  let result!: T;
  yield* perform<unknown>({
    sync: () => channel.traceSync(() => summarize((result = runSync(task))), start),
    async: () =>
      channel.tracePromise(async () => summarize((result = await runAsync(task))), start),
  });
  return result;
}
