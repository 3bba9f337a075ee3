// Everything that is timed inside Node.

import assert from 'node:assert';
import * as crypto from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { Blowfish as JavaScriptBlowfish } from 'egoroof-blowfish';
import type { DecodeOptions, EncodeOptions } from 'ngte';
import type { BlowfishOptions } from 'ngte/primitives';
import type { Engine } from '../engines';
import { KEY, plainDecode, plainEncode } from './plain-node';

const STREAM_CHUNK = 65536;

export interface Job {
  call: keyof ReturnType<typeof calls>;
  /** The path of its input. */
  input: string;
  /** The checkout whose build it calls. */
  root: string;
  options?: DecodeOptions | EncodeOptions | BlowfishOptions;
  /** Has each call in flight reuse an output of this size. */
  into?: number;
  inFlight?: number;
}

/** Bytes, or the path of the file that holds them. */
export type Output = Uint8Array | Uint8Array[] | string;

/** A path that a call gives is removed before the next, off the clock. */
export type Call = () => Output | Promise<Output>;

/** Each entry makes a call, outside the time that is measured. */
export function calls(job: Job) {
  const load = createRequire(join(job.root, 'package.json'));
  const ngte = { ...load('ngte'), ...load('ngte/primitives') } as Engine;
  const into = job.into ? Buffer.alloc(job.into, 1) : undefined;
  const decoding = (into ? { ...job.options, into } : job.options) as DecodeOptions | undefined;
  const encoding = { name: 'route.csv', ...(job.options as EncodeOptions) };
  const onBytes = (call: (bytes: Buffer) => ReturnType<Call>) => (): Call => {
    const bytes = readFileSync(job.input);
    return () => call(bytes);
  };
  const blowfish = (way: 'encrypt' | 'decrypt') => (): Call => {
    const cipher = new ngte.Blowfish(KEY, { iv: Buffer.alloc(8), ...(job.options as object) });
    return onBytes((bytes) => cipher[way](bytes, into))();
  };
  let guesses = 0;

  return {
    decodeSync: onBytes((file) => ngte.decodeSync(file, decoding).data),
    decode: onBytes(async (file) => (await ngte.decode(file, decoding)).data),
    stream: onBytes((file) =>
      Readable.from(chunksOf(file)).pipe(ngte.createDecodeStream(decoding)).toArray(),
    ),
    inspect: onBytes((file) => file.subarray(0, ngte.inspect(file).headerSize)),
    wrongPassword: onBytes(async (file) => {
      await assert.rejects(ngte.decode(file, { password: `güess ${guesses++}` }), ngte.FcrError);
      return [];
    }),
    encodeSync: onBytes((source) => ngte.encodeSync(source, encoding)),
    encode: onBytes((source) => ngte.encode(source, encoding)),

    loadFile: () => async () => (await ngte.loadFile(job.input)).data,
    verifyFile: () => () => ngte.verifyFile(job.input).then(() => []),
    restoreFile: () => async () => (await ngte.restoreFile(job.input)).path,
    createFile: () => async () => (await ngte.createFile(job.input)).paths[0] as string,

    encrypt: blowfish('encrypt'),
    decrypt: blowfish('decrypt'),
    deflate: onBytes((bytes) => ngte.deflate(bytes)),
    inflate: onBytes((bytes) => ngte.inflate(bytes)),

    plainDecode: onBytes(plainDecode),
    plainEncode: onBytes(plainEncode),
    memcpy: onBytes((bytes) => into?.subarray(0, bytes.copy(into)) ?? Buffer.from(bytes)),
    openssl() {
      const decipher = crypto.createDecipheriv('bf-ecb', KEY, null).setAutoPadding(false);
      return onBytes((bytes) => decipher.update(bytes))();
    },
    egoroof() {
      const { MODE, PADDING, TYPE } = JavaScriptBlowfish;
      const cipher = new JavaScriptBlowfish(KEY, MODE.ECB, PADDING.NULL);
      // It always strips zeros from the end.
      return onBytes((bytes) =>
        Buffer.concat([cipher.decode(bytes, TYPE.UINT8_ARRAY)], bytes.length),
      )();
    },
  } satisfies Record<string, () => Call>;
}

function* chunksOf(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += STREAM_CHUNK)
    yield bytes.subarray(at, at + STREAM_CHUNK);
}
