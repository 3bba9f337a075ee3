// Opens an envelope in two passes: the first only checks the tag, and the second writes.

import { type Decipher, randomBytes } from 'node:crypto';
import { RecipientInfo } from '@peculiar/asn1-cms';
import { AsnConvert } from '@peculiar/asn1-schema';
import { type Bytes, checkBoolean, checkBytes, checkObject } from '../../arguments';
import { MemorySource, type Source } from '../../engine/source';
import { ready, runAsync, type Task } from '../../engine/task';
import { collect, INPUT_LABEL, type Output, breathe, type Visit } from '../chunks';
import { parsing, SigningError } from '../errors';
import type { PrivateKey } from '../keys/key';
import { type KeyOptions, openKey, using } from '../keys/open';
import { checkSignal } from '../../options';
import type { Cancellable } from '../options';
import { steady } from '../steady';
import { contentCipher } from './aes';
import { type Frame, readCiphertext, readFrame } from './frame';
import { Tag } from './ber-reader';
import { recoverKey } from './key-agreement';
import { hasOldPadding, receiveKey } from './key-transport';
import { withoutArmor } from './text-envelope';

/** Options of {@link unseal}. */
export interface UnsealOptions extends KeyOptions, Cancellable {
  /** Also open AES-CBC envelopes, which anyone can alter without its being noticed. */
  allowUnauthenticated?: boolean;
}

export interface UnsealSettings {
  allowUnauthenticated: boolean;
  signal: AbortSignal | undefined;
}

const EXPECTED = 'a CMS envelope';
const RECIPIENT_TAGS = { rsa: Tag.sequence, ec: Tag.context | Tag.constructed | 1 };
const BATCH_BYTES = 256 * 2 ** 10;

export function unsealSettings(options: UnsealOptions): UnsealSettings {
  const { allowUnauthenticated = false } = checkObject('options', options);
  return {
    allowUnauthenticated: checkBoolean('allowUnauthenticated', allowUnauthenticated),
    signal: checkSignal(options),
  };
}

class Envelope {
  private hasOldPadding = false;

  constructor(
    private readonly source: Source,
    private readonly frame: Frame,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** A key does not say which certificate is its own, so every recipient of its type is tried. */
  *contentKey(key: PrivateKey, keyBytes: number): Task<Buffer> {
    const { label } = this.source;
    for (const der of this.frame.recipients.filter(([tag]) => tag === RECIPIENT_TAGS[key.type])) {
      const found = parsing(label, EXPECTED, () => {
        const { ktri, kari } = AsnConvert.parse(der, RecipientInfo);
        this.hasOldPadding ||= ktri !== undefined && hasOldPadding(ktri);
        return ktri ? receiveKey(ktri, key) : kari && recoverKey(kari, key);
      });
      if (found?.length === keyBytes) return found;
      yield* breathe(this.signal);
    }
    // To tell bad PKCS#1 v1.5 padding from a bad tag is to lend out the key (RFC 3218).
    if (this.hasOldPadding && this.frame.tag) return randomBytes(keyBytes);
    throw new SigningError('wrong-key', label, `it was not sealed for ${key.label}`);
  }

  /** Returns the content's size. Streamed envelopes come in small pieces, which are batched. */
  *decrypt(decipher: Decipher, write: Visit): Task<number> {
    const batch = Buffer.alloc(BATCH_BYTES);
    let filled = 0;
    let size = 0;
    const emit = (bytes: Buffer): Task<void> => {
      size += bytes.length;
      filled = 0;
      return write(bytes);
    };
    yield* readCiphertext(this.source, this.frame, this.signal, function* (piece) {
      for (let taken = 0; taken < piece.length;) {
        const some = piece.subarray(taken, taken + BATCH_BYTES - filled);
        batch.set(some, filled);
        taken += some.length;
        filled += some.length;
        if (filled === BATCH_BYTES) yield* emit(decipher.update(batch));
      }
    });
    const last = decipher.update(batch.subarray(0, filled));
    yield* emit(Buffer.concat([last, this.finish(decipher)]));
    return size;
  }

  private finish(decipher: Decipher): Buffer {
    try {
      return decipher.final();
    } catch {
      const or = this.hasOldPadding ? ', or was not sealed for this key' : '';
      throw new SigningError('altered', this.source.label, `it was altered after sealing${or}`);
    }
  }
}

/** `output` is opened only once the whole envelope has proved sound. */
export function* unsealTo(
  input: Source,
  key: PrivateKey,
  { allowUnauthenticated, signal }: UnsealSettings,
  output: Output,
): Task<void> {
  const { label } = input;
  const [source] = (yield* steady([yield* withoutArmor(input)], { signal })) as [Source];
  const frame = yield* readFrame(source, signal);
  const cipher = parsing(label, EXPECTED, () => contentCipher(label, frame));
  if (!frame.tag && !allowUnauthenticated) {
    const problem = 'it is unauthenticated (AES-CBC), so anyone could have altered it';
    throw new SigningError('unauthenticated', label, problem);
  }
  const envelope = new Envelope(source, frame, signal);
  const contentKey = yield* envelope.contentKey(key, cipher.keyBytes);
  const start = (): Decipher => parsing(label, EXPECTED, () => cipher.start(contentKey));
  const size = yield* envelope.decrypt(start(), () => ready(undefined));
  yield* envelope.decrypt(start(), yield* output(size));
}

/** Opens a CMS envelope, ours or that of `openssl cms`. */
export async function unseal(envelope: Bytes, options: UnsealOptions): Promise<Buffer> {
  const source = new MemorySource(INPUT_LABEL, checkBytes('envelope', envelope));
  const settings = unsealSettings(options);
  return using(openKey(options), (key) =>
    runAsync(collect((output) => unsealTo(source, key, settings, output))),
  );
}
