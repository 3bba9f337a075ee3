import { Transform, type TransformCallback, type TransformOptions } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { isArrayBufferView } from 'node:util/types';
import { invalidType, nodeError } from './errors';
import type { Message } from './message';

/** A Message as Node's Cipher and Decipher present one: with encodings, and as a stream. */
export class Cipher extends Transform {
  #message: Message | undefined;
  #decoder: StringDecoder | undefined;

  constructor(message: Message, options?: TransformOptions) {
    super(options);
    this.#message = message;
  }

  update(data: unknown, inputEncoding?: string, outputEncoding?: string): Buffer | string {
    const input = inputBytes(data, inputEncoding);
    if (!this.#message) throw new Error('Trying to add data in unsupported state');
    const output = this.#message.update(input);
    return this.#decoderFor(outputEncoding)?.write(output) ?? output;
  }

  final(outputEncoding?: string): Buffer | string {
    const message = this.#message;
    if (!message) throw nodeError('ERR_CRYPTO_INVALID_STATE', 'Invalid state');
    this.#message = undefined;
    const output = message.final();
    return this.#decoderFor(outputEncoding)?.end(output) ?? output;
  }

  /** With no argument this turns padding off, as Node's does in spite of its documentation. */
  setAutoPadding(autoPadding?: unknown): this {
    if (!this.#message)
      throw nodeError('ERR_CRYPTO_INVALID_STATE', 'Invalid state for operation setAutoPadding');
    this.#message.isPadded = Boolean(autoPadding);
    return this;
  }

  override _transform(chunk: unknown, encoding: string, done: TransformCallback): void {
    this.#pushResult(() => this.update(chunk, encoding), done);
  }

  override _flush(done: TransformCallback): void {
    this.#pushResult(() => this.final(), done);
  }

  #pushResult(step: () => unknown, done: TransformCallback): void {
    let result: unknown;
    try {
      result = step();
    } catch (error) {
      done(error as Error);
      return;
    }
    done(null, result);
  }

  // One decoder serves the whole message, as a character or a base64 group may span two calls.
  #decoderFor(encoding: string | undefined): StringDecoder | undefined {
    if (!encoding || encoding === 'buffer') return undefined;
    const wanted = new StringDecoder(encoding as BufferEncoding);
    this.#decoder ??= wanted;
    if (Reflect.get(this.#decoder, 'encoding') !== Reflect.get(wanted, 'encoding'))
      throw nodeError('ERR_INTERNAL_ASSERTION', 'Cannot change encoding');
    return this.#decoder;
  }
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

function inputBytes(data: unknown, encoding = 'utf8'): Uint8Array {
  if (isArrayBufferView(data)) return bytesOf(data);
  if (typeof data !== 'string')
    throw invalidType('data', 'a string, Buffer, TypedArray or DataView', data);
  if (!Buffer.isEncoding(encoding)) return Buffer.from(data);
  if (encoding.toLowerCase() === 'hex' && data.length % 2 !== 0) {
    const message = `The argument 'encoding' is invalid for data of length ${data.length}. Received '${encoding}'`;
    throw nodeError('ERR_INVALID_ARG_VALUE', message, TypeError);
  }
  return Buffer.from(data, encoding);
}
