// Opens an envelope: reads its frame, finds the key that passes the content's check, and only then
// decrypts the content to the output.

import { type Bytes, checkBoolean, checkBytes, checkObject } from '../../arguments';
import { type ByteSource, MemorySource } from '../../engine/byte-source';
import { runAsync, type Task } from '../../engine/task';
import { checkSignal } from '../../options';
import { SigningError } from '../errors';
import type { PrivateKey } from '../keys/key';
import type { KeyRing } from '../keys/key-ring';
import { type KeyOptions, openKey, withKeys } from '../keys/open';
import { type Cancellable, INPUT_LABEL } from '../options';
import { snapshotParts } from '../read-content';
import { type OpenOutput, writeToBuffer } from '../write-output';
import { encryptedContent } from './content';
import { findContentKey } from './content-key';
import { checkContentType, readFrame, toBinary } from './frame';
import { oidName } from './identifiers';

/** Options of {@link unseal}. */
export interface UnsealOptions extends KeyOptions, Cancellable {
  /**
   * Whether to open AES-CBC and Triple-DES envelopes too. Anyone can alter those unnoticed, so never
   * allow them from strangers. The default is false.
   */
  allowUnauthenticated?: boolean;
}

/** The options other than the key, once they are checked. */
interface UnsealSettings {
  allowUnauthenticated: boolean;
  signal: AbortSignal | undefined;
}

/** Checks the options, apart from the key, and fills in their defaults. */
export function unsealSettings(options: UnsealOptions): UnsealSettings {
  const { allowUnauthenticated = false } = checkObject('options', options);
  return {
    allowUnauthenticated: checkBoolean('allowUnauthenticated', allowUnauthenticated),
    signal: checkSignal(options),
  };
}

/**
 * Writes the content of the envelope `input`. `output` is not opened until every check has passed.
 */
export function* unsealTo(
  input: ByteSource,
  keys: KeyRing<PrivateKey>,
  { allowUnauthenticated, signal }: UnsealSettings,
  output: OpenOutput,
): Task<void> {
  const { label } = input;
  // The content is read more than once, and must not change between its check and its use.
  const [source] = (yield* snapshotParts([yield* toBinary(input)], { signal })) as [ByteSource];
  const frame = yield* readFrame(source, signal);
  const content = yield* encryptedContent(source, frame, signal);
  checkContentType(label, frame);
  if (!content.isAuthenticated && !allowUnauthenticated) {
    const cipher = oidName(frame.cipher.algorithm).startsWith('aes') ? 'AES-CBC' : 'Triple-DES';
    const problem = `it is unauthenticated (${cipher}), so anyone could have altered it`;
    throw new SigningError('unauthenticated', label, problem);
  }
  const found = yield* keys.tryEach((key) =>
    findContentKey(label, frame.recipients, content, key, signal),
  );
  yield* content.decrypt(found.contentKey, yield* output(found.contentSize));
}

/** Implements the public `unseal`, which on-demand.ts documents. */
export async function unseal(envelope: Bytes, options: UnsealOptions): Promise<Buffer> {
  const source = new MemorySource(INPUT_LABEL, checkBytes('envelope', envelope));
  const settings = unsealSettings(options);
  return withKeys(openKey(options), (key) =>
    runAsync(writeToBuffer((output) => unsealTo(source, key, settings, output))),
  );
}
