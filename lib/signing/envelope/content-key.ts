// Finds the key to an envelope's content, given a private key, or says why there is none.
//
// A private key often comes without its certificate, and a renewed certificate has another serial
// number. So every recipient that could be the key's is tried, starting with those that name it.
//
// RSA-OAEP and ECDH show by themselves whether a recipient is the key's. PKCS#1 v1.5 padding would
// show it too, but that must stay secret (see `decryptPkcs1`). Each such recipient therefore gives a
// key, real or random, and each of those is tried on the content. Skipping the random ones, or stopping
// because a padding is valid, would give the secret away through the result or the time taken. The
// search stops early at such a recipient only if its key passes the content's authentication tag.
//
// That hides the padding fully only if the content has a tag. With CBC, one wrong key in 256 passes
// the content's check. Accepting a random key that passes would write garbage for an honest envelope,
// so those are dropped, and a sender who submits many CBC envelopes can notice that.

import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Task } from '../../engine/task';
import { isSameKey } from '../algorithms';
import { SigningError } from '../errors';
import { type PrivateKey, publicKeyBits } from '../keys/key';
import { yieldAndCheckAbort } from '../read-content';
import type { EncryptedContent } from './content';
import { Unsupported, withEnvelopeErrors } from './identifiers';
import { decryptEcdh } from './key-agreement';
import { decryptOaep, decryptPkcs1, fitsModulus, usesPkcs1 } from './key-transport';
import {
  idOfCertificate,
  idOfKey,
  issuerAndSerialNumberOf,
  parseRecipient,
  type RecipientEntry,
  type RecipientId,
} from './recipients';

/** A key that has passed the content's check. */
interface ContentKey {
  contentKey: Buffer;
  contentSize: number;
}

/** What a failed search has learned. None of it depends on a PKCS#1 v1.5 padding. */
interface Findings {
  /** RSA-OAEP or ECDH gave a content key, so the envelope was certainly sealed for this key. */
  wasSealedForKey: boolean;
  /** A recipient with PKCS#1 v1.5 padding was tried, and may or may not be the key's. */
  triedPkcs1: boolean;
  /** A recipient names the key, or its certificate. */
  namesKey: boolean;
  /** Why a recipient that may be the key's could not be tried. */
  obstacle?: SigningError;
}

/** The ways in which an envelope can name this key, as far as they are known. */
function idsOfKey({ publicKey, certificates }: PrivateKey): RecipientId[] {
  if (!publicKey) return [];
  // The usual key identifier is this digest (RFC 5280, section 4.2.1.2).
  const digest = createHash('sha1')
    .update(Buffer.from(publicKeyBits(publicKey)))
    .digest();
  const ids = [idOfKey(digest)];
  for (const certificate of certificates) {
    try {
      if (isSameKey(certificate.publicKey, publicKey))
        ids.push(idOfCertificate(issuerAndSerialNumberOf(certificate)));
    } catch {
      // The key opens its envelopes without a certificate, so one that cannot be parsed is no loss.
    }
  }
  return ids;
}

/**
 * Decrypts the content key of a recipient that does not use PKCS#1 v1.5. Returns undefined if the
 * recipient is not the key's, and throws a SigningError if it cannot be tried.
 */
function decryptRecipient(
  label: string,
  { info, algorithm }: RecipientEntry,
  key: PrivateKey,
  keyBytes: number,
): Buffer | undefined {
  return withEnvelopeErrors(label, () => {
    try {
      if (!info) throw new Error('a recipient cannot be read');
      const { ktri, kari } = info;
      if (!ktri && !kari) throw new Unsupported(`the algorithm ${algorithm}`);
      const contentKey = ktri ? decryptOaep(ktri, key) : kari && decryptEcdh(kari, key);
      if (!contentKey || contentKey.length === keyBytes) return contentKey;
      throw new Error('its content key does not have the size that its cipher needs');
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      const problem = `a recipient that may be ${key.label} uses ${error.message}, which is not supported`;
      throw new SigningError('unsupported', label, problem);
    }
  });
}

function isAboutEnvelope(error: unknown): error is SigningError {
  return error instanceof SigningError && ['unsupported', 'malformed'].includes(error.reason);
}

function explainFailure(
  label: string,
  key: PrivateKey,
  entries: RecipientEntry[],
  { isAuthenticated }: EncryptedContent,
  findings: Findings,
): SigningError {
  const altered = 'altered after sealing';
  const notForKey = `not sealed for ${key.label}`;
  if (findings.wasSealedForKey) return new SigningError('altered', label, `it was ${altered}`);
  if (findings.obstacle) return findings.obstacle;
  if (findings.triedPkcs1) {
    // Without a tag most changes go unnoticed, which leaves a wrong key as the likelier cause.
    return isAuthenticated
      ? new SigningError('altered', label, `it was ${altered}, or was not sealed for this key`)
      : new SigningError('wrong-key', label, `it was ${notForKey}, or was ${altered}`);
  }
  if (findings.namesKey) {
    const problem = `it names ${key.label} as a recipient, but was ${altered} or is for another key of that name`;
    return new SigningError('altered', label, problem);
  }
  const [first] = entries;
  if (first && entries.every(({ type }) => type === 'password' || type === 'shared-key')) {
    const secret = first.type === 'password' ? 'a password' : 'a shared key (KEK)';
    const problem = `it was sealed with ${secret}, which is not supported; seal it for a certificate`;
    return new SigningError('unsupported', label, problem);
  }
  return new SigningError('wrong-key', label, `it was ${notForKey}`);
}

/**
 * Tries `key` on the `recipients` of the envelope `label`, until one gives the key to its `content`.
 *
 * @throws SigningError with the reason `wrong-key`, `altered`, `unsupported` or `malformed` if none
 * does, or with a token's own reason if that fails.
 */
export function* findContentKey(
  label: string,
  recipients: Buffer[],
  content: EncryptedContent,
  key: PrivateKey,
  signal: AbortSignal | undefined,
): Task<ContentKey> {
  const entries: RecipientEntry[] = [];
  for (const der of recipients) {
    entries.push(parseRecipient(der));
    yield* yieldAndCheckAbort(signal);
  }
  const typeOfKey = key.type === 'rsa' ? 'key-transport' : 'key-agreement';
  const possible = entries.filter(({ type }) => type === typeOfKey || type === 'other');
  const ownIds = idsOfKey(key);
  const isOwn = (id: RecipientId): boolean => ownIds.some((own) => isDeepStrictEqual(own, id));
  const named = new Set(possible.filter(({ ids }) => ids.some(isOwn)));
  const findings: Findings = {
    wasSealedForKey: false,
    triedPkcs1: false,
    namesKey: named.size > 0,
  };

  let bestGuess: ContentKey | undefined;
  for (const entry of new Set([...named, ...possible])) {
    yield* yieldAndCheckAbort(signal);
    const transport = entry.info?.ktri;
    if (transport && usesPkcs1(transport)) {
      if (!fitsModulus(transport, key)) continue;
      findings.triedPkcs1 = true;
      const { contentKey, isPaddingValid } = decryptPkcs1(transport, key, content.keyBytes);
      const contentSize = yield* content.tryKey(contentKey);
      if (contentSize === undefined || !isPaddingValid) continue;
      if (content.isAuthenticated) return { contentKey, contentSize };
      // A wrong key that passes by chance nearly always gives a CBC padding of one byte. So the
      // key with the longest padding is taken, wherever its recipient stands in the list.
      if (contentSize < (bestGuess?.contentSize ?? Infinity))
        bestGuess = { contentKey, contentSize };
    } else if (!findings.wasSealedForKey) {
      let contentKey: Buffer | undefined;
      try {
        contentKey = decryptRecipient(label, entry, key, content.keyBytes);
      } catch (error) {
        // A token's refusal ends the search, since asking again could lock its PIN.
        if (!isAboutEnvelope(error)) throw error;
        if (named.has(entry) || !findings.namesKey) findings.obstacle ??= error;
      }
      if (!contentKey) continue;
      findings.wasSealedForKey = true;
      const contentSize = yield* content.tryKey(contentKey);
      if (contentSize !== undefined) return { contentKey, contentSize };
    }
  }
  if (bestGuess) return bestGuess;
  throw explainFailure(label, key, entries, content, findings);
}
