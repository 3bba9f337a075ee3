// Presents a `RawCipher` as node:crypto presents its own ciphers: with PKCS #7 padding, string
// encodings and a stream interface. Programs tell failures apart by Node's error codes, and often
// by its messages, so both are reproduced.

import { Transform, type TransformCallback, type TransformOptions } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { isArrayBufferView } from 'node:util/types';
import { wrongType } from '../arguments';
import { allocate } from '../engine/memory';
import type { CipherDirection, RawCipher } from './modes';

/** The counterpart of Node's `Cipheriv` and `Decipheriv`, whose documentation applies. */
export class NodeCipher extends Transform {
  /** Undefined once `final` has been called. */
  #cipher: PaddedCipher | undefined;
  #decoder: StringDecoder | undefined;

  constructor(cipher: RawCipher, direction: CipherDirection, options?: TransformOptions) {
    super(options);
    this.#cipher = new PaddedCipher(cipher, direction);
  }

  update(data: unknown, inputEncoding?: string, outputEncoding?: string): Buffer | string {
    const input = inputBytes(data, inputEncoding);
    if (!this.#cipher) throw new Error('Trying to add data in unsupported state');
    const output = this.#cipher.update(input);
    return this.#decoderFor(outputEncoding)?.write(output) ?? output;
  }

  final(outputEncoding?: string): Buffer | string {
    const cipher = this.#cipher;
    if (!cipher) throw invalidState();
    this.#cipher = undefined;
    const output = cipher.final();
    return this.#decoderFor(outputEncoding)?.end(output) ?? output;
  }

  /** With no argument this turns padding off, as Node's does in spite of its documentation. */
  setAutoPadding(autoPadding?: unknown): this {
    if (!this.#cipher) throw invalidState('setAutoPadding');
    this.#cipher.autoPadding = Boolean(autoPadding);
    return this;
  }

  // Node's ciphers have these three methods too, and refuse them in a mode that has no tag.

  setAAD(): never {
    throw invalidState('setAAD');
  }

  getAuthTag(): never {
    throw invalidState('getAuthTag');
  }

  setAuthTag(): never {
    throw invalidState('setAuthTag');
  }

  override _transform(chunk: unknown, encoding: string, done: TransformCallback): void {
    passResult(() => this.update(chunk, encoding), done);
  }

  override _flush(done: TransformCallback): void {
    passResult(() => this.final(), done);
  }

  /** One decoder serves the whole message, as a character or a base64 group may span two calls. */
  #decoderFor(encoding: string | undefined): StringDecoder | undefined {
    if (!encoding || encoding === 'buffer') return undefined;
    const wanted = new StringDecoder(encoding as BufferEncoding);
    this.#decoder ??= wanted;
    if (Reflect.get(this.#decoder, 'encoding') !== Reflect.get(wanted, 'encoding'))
      throw nodeError('ERR_INTERNAL_ASSERTION', 'Cannot change encoding');
    return this.#decoder;
  }
}

/** Gives a stream's callback what `step` returns or throws. */
function passResult(step: () => unknown, done: TransformCallback): void {
  let result: unknown;
  try {
    result = step();
  } catch (error) {
    done(error as Error);
    return;
  }
  done(null, result);
}

/**
 * Gathers input of any length into whole blocks, and adds or removes PKCS #7 padding. Each call
 * returns the same bytes as the same call to OpenSSL would.
 */
class PaddedCipher {
  /** May change between any two calls. It has no effect on a cipher that takes single bytes. */
  autoPadding = true;
  readonly #cipher: RawCipher;
  readonly #direction: CipherDirection;
  /** Its first `#pendingBytes` bytes are input that the cipher has not yet seen. */
  readonly #pending: Buffer;
  #pendingBytes = 0;

  constructor(cipher: RawCipher, direction: CipherDirection) {
    this.#cipher = cipher;
    this.#direction = direction;
    this.#pending = Buffer.alloc(cipher.unitBytes);
  }

  get #isPadded(): boolean {
    return this.autoPadding && this.#cipher.unitBytes > 1;
  }

  update(input: Uint8Array): Buffer {
    const { unitBytes } = this.#cipher;
    const available = this.#pendingBytes + input.length;
    let size = available - (available % unitBytes);
    // If the ciphertext ends here, its last block holds the padding, so that block has to wait.
    if (this.#isPadded && this.#direction === 'decrypt' && size === available && size > 0)
      size -= unitBytes;

    const output = allocate(size);
    let read = 0;
    let written = 0;
    if (size > 0 && this.#pendingBytes > 0) {
      read = unitBytes - this.#pendingBytes;
      this.#pending.set(input.subarray(0, read), this.#pendingBytes);
      this.#cipher.update(this.#pending, output);
      this.#pendingBytes = 0;
      written = unitBytes;
    }
    const end = read + size - written;
    this.#cipher.update(input.subarray(read, end), output.subarray(written));
    this.#pending.set(input.subarray(end), this.#pendingBytes);
    this.#pendingBytes += input.length - end;
    return output;
  }

  final(): Buffer {
    const { unitBytes } = this.#cipher;
    const missing = unitBytes - this.#pendingBytes;
    if (!this.#isPadded && this.#pendingBytes === 0) return Buffer.alloc(0);
    if (this.#isPadded && this.#direction === 'encrypt')
      return this.update(Buffer.alloc(missing, missing));

    if (missing > 0) throw opensslError('wrong final block length');
    const block = Buffer.alloc(unitBytes);
    this.#cipher.update(this.#pending, block);
    return this.#isPadded ? removePadding(block) : block;
  }
}

function removePadding(block: Buffer): Buffer {
  const count = block.readUInt8(block.length - 1);
  if (count < 1 || count > block.length || block.subarray(-count).some((byte) => byte !== count))
    throw opensslError('bad decrypt');
  return block.subarray(0, -count);
}

/** The same memory as a typed array or DataView, as bytes. */
export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** Reads `update`'s arguments as Node does, which takes an unknown encoding for UTF-8. */
function inputBytes(data: unknown, encoding = 'utf8'): Uint8Array {
  if (isArrayBufferView(data)) return bytesOf(data);
  if (typeof data !== 'string')
    throw invalidArgType('data', 'a string, Buffer, TypedArray or DataView', data);
  if (!Buffer.isEncoding(encoding)) return Buffer.from(data);
  if (encoding.toLowerCase() === 'hex' && data.length % 2 !== 0) {
    const message = `The argument 'encoding' is invalid for data of length ${data.length}. Received '${encoding}'`;
    throw nodeError('ERR_INVALID_ARG_VALUE', message, TypeError);
  }
  return Buffer.from(data, encoding);
}

/** An error with one of Node's codes. */
export function nodeError(code: string, message: string, Kind: ErrorConstructor = Error): Error {
  return Object.assign(new Kind(message), { code });
}

/** Has Node's code but our own message, because Node's shows the value, which may be a key. */
export function invalidArgType(name: string, expected: string, value: unknown): Error {
  return Object.assign(wrongType(name, expected, value), { code: 'ERR_INVALID_ARG_TYPE' });
}

function invalidState(operation?: string): Error {
  const message = operation ? `Invalid state for operation ${operation}` : 'Invalid state';
  return nodeError('ERR_CRYPTO_INVALID_STATE', message);
}

const OPENSSL_NUMBERS = { 'bad decrypt': '1C800064', 'wrong final block length': '1C80006B' };

/** An error as Node passes it on from OpenSSL 3. */
function opensslError(reason: keyof typeof OPENSSL_NUMBERS): Error {
  const library = 'Provider routines';
  const code = `ERR_OSSL_${reason.toUpperCase().replaceAll(' ', '_')}`;
  const message = `error:${OPENSSL_NUMBERS[reason]}:${library}::${reason}`;
  return Object.assign(nodeError(code, message), { library, reason });
}
