// Every call that is timed inside Node.

import assert from 'node:assert';
import * as crypto from 'node:crypto';
import { createReadStream, createWriteStream, readdirSync, readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { type Duplex, Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { Blowfish as JavaScriptBlowfish } from 'egoroof-blowfish';
import type { DecodeOptions, EncodeOptions } from 'ngte';
import type { BlowfishOptions } from 'ngte/primitives';
import type { Engine } from '../engines';
import { KEY, plainDecode, plainDecodeStreams, plainEncode } from './plain-node';

const STREAM_CHUNK_BYTES = 65536;

export interface Job {
  call: keyof ReturnType<typeof calls>;
  /** The paths of its inputs. Each call takes the next one. */
  inputs: string[];
  /** The checkout whose build it calls. */
  root: string;
  options?: DecodeOptions | EncodeOptions | BlowfishOptions;
  /** Has each call in flight reuse an output of this size. */
  into?: number;
  inFlight?: number;
  /** Gives each decode a `signal` and an `onProgress`. */
  isWatched?: boolean;
}

/** Bytes, or the path of a file that holds them. Such a file is removed off the clock. */
type Output = Uint8Array | Uint8Array[] | string;

/**
 * Works on input number `index`. A call that would discard its output writes it to `saveTo`, if
 * that is given, so that it can be checked.
 */
export type Call = (index: number, saveTo?: string) => Output | Promise<Output>;

/** The inputs that are in memory, which all calls in flight share. */
let loaded: Buffer[] | undefined;

function* chunksOf(bytes: Buffer): Generator<Buffer> {
  for (let at = 0; at < bytes.length; at += STREAM_CHUNK_BYTES)
    yield bytes.subarray(at, at + STREAM_CHUNK_BYTES);
}

function discard(): Writable {
  return new Writable({
    write(_chunk, _encoding, done) {
      done();
    },
  });
}

/** A split set has a folder to itself. */
function readParts(firstPart: string): Buffer[] {
  const folder = dirname(firstPart);
  return readdirSync(folder)
    .sort()
    .map((name) => readFileSync(join(folder, name)));
}

/** Each entry prepares a call, outside the time that is measured. */
export function calls(job: Job) {
  const load = createRequire(join(job.root, 'package.json'));
  const ngte = { ...load('ngte'), ...load('ngte/primitives') } as Engine;
  const into = job.into ? Buffer.alloc(job.into, 1) : undefined;
  const watching = job.isWatched && { signal: new AbortController().signal, onProgress: () => 0 };
  const decoding = (into || watching ? { ...job.options, into, ...watching } : job.options) as
    DecodeOptions | undefined;
  const encoding = { name: 'route.csv', ...(job.options as EncodeOptions) };

  const onBytes = (call: (bytes: Buffer) => ReturnType<Call>) => (): Call => {
    const inputs = (loaded ??= job.inputs.map((path) => readFileSync(path)));
    return (index) => call(inputs[index] as Buffer);
  };
  const onPath =
    (call: (path: string, saveTo?: string) => ReturnType<Call>) => (): Call => (index, saveTo) =>
      call(job.inputs[index] as string, saveTo);
  const streamFromMemory = (stages: () => Duplex[]) =>
    onBytes((file) =>
      stages()
        .reduce<Readable>((from, to) => from.pipe(to), Readable.from(chunksOf(file)))
        .toArray(),
    );
  const streamFromDisk = (stages: () => Duplex[]) =>
    onPath(async (path, saveTo) => {
      const source = createReadStream(path, { highWaterMark: STREAM_CHUNK_BYTES });
      await pipeline([source, ...stages(), saveTo ? createWriteStream(saveTo) : discard()]);
      return saveTo ?? [];
    });
  const blowfish = (way: 'encrypt' | 'decrypt') => (): Call => {
    const cipher = new ngte.Blowfish(KEY, { iv: Buffer.alloc(8), ...(job.options as object) });
    return onBytes((bytes) => cipher[way](bytes, into))();
  };
  let guesses = 0;

  return {
    decodeSync: onBytes((file) => ngte.decodeSync(file, decoding).data),
    decode: onBytes(async (file) => (await ngte.decode(file, decoding)).data),
    decodeParts(): Call {
      const sets = job.inputs.map(readParts);
      return async (index) => (await ngte.decode(sets[index] as Buffer[], decoding)).data;
    },
    streamParts(): Call {
      const sets = job.inputs.map((path) => Buffer.concat(readParts(path)));
      return (index) =>
        Readable.from(chunksOf(sets[index] as Buffer))
          .pipe(ngte.createDecodeStream())
          .toArray();
    },
    stream: streamFromMemory(() => [ngte.createDecodeStream(decoding)]),
    streamFile: streamFromDisk(() => [ngte.createDecodeStream(decoding)]),
    inspect: onBytes((file) => file.subarray(0, ngte.inspect(file).headerSize)),
    wrongPassword: onBytes(async (file) => {
      await assert.rejects(ngte.decode(file, { password: `güess ${guesses++}` }), ngte.FcrError);
      return [];
    }),
    encodeSync: onBytes((original) => ngte.encodeSync(original, encoding)),
    encode: onBytes((original) => ngte.encode(original, encoding)),

    loadFile: onPath(async (path) => (await ngte.loadFile(path)).data),
    signedLoadFile(): Call {
      const { createTrust } = load('ngte/signing') as typeof import('ngte/signing');
      const anchors = readFileSync(join(dirname(job.inputs[0] as string), 'signer.pem'));
      const trust = createTrust({ anchors });
      return onPath(async (path) => (await ngte.loadFile(path, { trust })).data)();
    },
    routex(): Call {
      const { LoadDataFileToByteArr } = load('ngte/routex') as typeof import('ngte/routex');
      return onPath((path) => LoadDataFileToByteArr(path, '', 0).readbuffer)();
    },
    verifyFile: onPath((path) => ngte.verifyFile(path).then(() => [])),
    restoreFile: onPath(async (path) => (await ngte.restoreFile(path)).path),
    createFile: onPath(async (path) => (await ngte.createFile(path)).paths[0] as string),

    encrypt: blowfish('encrypt'),
    decrypt: blowfish('decrypt'),
    deflate: onBytes((bytes) => ngte.deflate(bytes)),
    inflate: onBytes((bytes) => ngte.inflate(bytes)),

    plainDecode: onBytes(plainDecode),
    plainLoadFile: onPath(async (path) => plainDecode(await readFile(path))),
    plainStream: streamFromMemory(plainDecodeStreams),
    plainStreamFile: streamFromDisk(plainDecodeStreams),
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
