// Tells what an envelope shows to someone who has no key.

import type { ByteSource } from '../../engine/byte-source';
import type { Task } from '../../engine/task';
import { contentSize, hasTag } from './content';
import { readFrame, toBinary } from './frame';
import { oidName } from './identifiers';
import { parseRecipient, type RecipientId, type RecipientType } from './recipients';

/** One party that can open an envelope. Fields that do not apply are left out. */
interface RecipientSummary extends RecipientId {
  type: RecipientType;
  /** How the content key is encrypted: a name such as `rsa-oaep` or `ecdh-sha256`, or an OID. */
  algorithm: string;
}

/** What an envelope says of itself. None of it can be confirmed without a key. */
interface EnvelopeInfo {
  /** A name such as `aes-256-gcm`, or an OID. */
  cipher: string;
  /** Whether it has a tag, by which unsealing notices any change to the content. */
  authenticated: boolean;
  /** The content's size in bytes, or null if that is not known before it is decrypted. */
  contentSize: number | null;
  recipients: RecipientSummary[];
}

/**
 * Describes an envelope in DER, BER, PEM or S/MIME, whether or not `unseal` supports its algorithms.
 *
 * @throws SigningError with the reason `malformed` if the source is not an envelope.
 */
export function* describeEnvelope(source: ByteSource): Task<EnvelopeInfo> {
  const frame = yield* readFrame(yield* toBinary(source), undefined);
  const recipients = frame.recipients
    .map(parseRecipient)
    .flatMap(({ type, algorithm, ids }) =>
      ids.length > 0 ? ids.map((id) => ({ type, algorithm, ...id })) : [{ type, algorithm }],
    );
  return {
    cipher: oidName(frame.cipher.algorithm),
    authenticated: hasTag(frame),
    contentSize: contentSize(source.label, frame) ?? null,
    recipients,
  };
}
