// Encoding to memory.

import { type Bytes, checkBytes, checkObject } from '../arguments';
import { ready, runAsync, runSync, type Task } from '../engine/task';
import {
  type EncodeOptions,
  type EncodeSettings,
  encodeSettings,
  type WithBytes,
} from '../options';
import { allocate, trim } from '../engine/memory';
import { MemorySource } from '../engine/byte-source';
import { ENCODE_CHANNEL, traced } from '../engine/tracing';
import { ContainerPlan } from './container';

type Named = WithBytes<EncodeOptions> & { name: string };
type Split = Named & { partSizeKb: number };

function* encodeBuffers(
  data: Bytes,
  options: Named & { partSizeKb?: number },
  isSplit: boolean,
): Task<Buffer[]> {
  const source = new MemorySource('the data', checkBytes('data', data));
  const { name, partSizeKb } = checkObject('options', options);
  const settings = encodeSettings(options, name, isSplit ? partSizeKb : 0);
  const start = { input: 'buffer', inputSize: source.size } as const;
  const task = encodeToMemory(source, settings);
  return (yield* traced(ENCODE_CHANNEL, start, task, ({ plan }) => plan.summary())).parts;
}

function* encodeToMemory(
  source: MemorySource,
  settings: EncodeSettings,
): Task<{ plan: ContainerPlan; parts: Buffer[] }> {
  const plan = new ContainerPlan(source, settings);
  const parts: { buffer: Buffer; size: number }[] = [];
  let current: (typeof parts)[number];
  const headers = yield* plan.write({
    begin(_, maxSize) {
      parts.push((current = { buffer: allocate(maxSize), size: 0 }));
      return ready(undefined);
    },
    write(bytes, position) {
      current.size = position + bytes.copy(current.buffer, position);
      return ready(undefined);
    },
  });
  const finished = parts.map(({ buffer, size }, i) => {
    headers[i]?.copy(buffer);
    return trim(buffer, size);
  });
  return { plan, parts: finished };
}

function* encodeWhole(data: Bytes, options: Named): Task<Buffer> {
  return (yield* encodeBuffers(data, options, false))[0] as Buffer;
}

/** Wraps `data` in one container under `options.name`, off the event loop. */
export function encode(data: Bytes, options: Named): Promise<Buffer> {
  return runAsync(encodeWhole(data, options));
}

/** {@link encode} on the calling thread. */
export function encodeSync(data: Bytes, options: Named): Buffer {
  return runSync(encodeWhole(data, options));
}

/** Like {@link encode}, in parts of at most `partSizeKb` × 1024 bytes each; 0 means no split. */
export function encodeParts(data: Bytes, options: Split): Promise<Buffer[]> {
  return runAsync(encodeBuffers(data, options, true));
}

/** {@link encodeParts} on the calling thread. */
export function encodePartsSync(data: Bytes, options: Split): Buffer[] {
  return runSync(encodeBuffers(data, options, true));
}
