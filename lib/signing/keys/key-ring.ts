// Chooses among the private keys of one file or token.
//
// A keystore may hold several keys, as it does after a rotation. Signing takes the one that the
// certificate names, and unsealing tries each. If nothing tells them apart, the error says so.

import type { KeyObject, X509Certificate } from 'node:crypto';
import type { Task } from '../../engine/task';
import { isSameKey } from '../algorithms';
import { subjectOf } from '../certificates';
import { SigningError, type SigningReason } from '../errors';
import { certifies, publicKeyOf, type SigningKey } from './key';

/** The reasons for failure after which the next key is tried. Any other one ends the search. */
const WORTH_ANOTHER_KEY: SigningReason[] = ['wrong-key', 'altered', 'unsupported', 'malformed'];

/** Whether, going by their names, the certificate is the issuer of another in the list. */
export function issuedAnother(certificate: X509Certificate, all: X509Certificate[]): boolean {
  return all.some(({ issuer, subject }) => issuer === certificate.subject && issuer !== subject);
}

/** The keys that a `key` option leads to. Usually there is one. */
export class KeyRing<Key extends SigningKey> {
  private readonly usable: Key[] = [];
  /** Why the first key that cannot be used was refused. It does not keep the others from use. */
  private readonly refusal: SigningError | undefined;
  private readonly single: Key | undefined;

  /**
   * @param openers One function for each key, which opens it or throws a SigningError.
   * @param ambiguityError Makes the error for several keys and nothing to choose by.
   * @throws The first key's error, if no key opens.
   */
  constructor(
    private readonly label: string,
    openers: (() => Key)[],
    private readonly ambiguityError = (): SigningError => {
      const problem = `it holds more than one private key (${openers.length}), and nothing says which to use`;
      return new SigningError('malformed', label, problem);
    },
  ) {
    for (const open of openers) {
      try {
        this.usable.push(open());
      } catch (error) {
        if (!(error instanceof SigningError)) throw error;
        this.refusal ??= error;
      }
    }
    if (this.refusal && this.usable.length === 0) throw this.refusal;
    this.single = openers.length === 1 ? this.usable[0] : undefined;
  }

  /**
   * Chooses the key to sign with. A single key is returned unchecked.
   *
   * @param given The certificates that the user named. By default, those stored with the keys.
   */
  forCertificates(given: X509Certificate[] | undefined): Key {
    if (this.single) return this.single;
    // The refused key may be the one that the user means.
    if (!given && this.refusal) throw this.ambiguityError();
    const offered = given ?? this.usable.flatMap(({ certificates }) => certificates);
    const keysOf = (certificates: X509Certificate[]): Key[] =>
      this.usable.filter((key) => certificates.some((each) => certifies(each, publicKeyOf(key))));
    // A file may hold a CA's key beside the signer's.
    const ofLeaves = keysOf(offered.filter((each) => !issuedAnother(each, offered)));
    const [only, another] = ofLeaves.length > 0 ? ofLeaves : keysOf(offered);
    if (only && !another) return only;
    if (only || !given) throw this.ambiguityError();
    const subjects = given.map((each) => `"${subjectOf(each)}"`).join(' or ');
    throw this.noneFitsError(`is known to be the key of the certificate ${subjects}`);
  }

  /** Chooses the key to make a request for. A single key is returned unchecked. */
  forPublicKey(wanted: KeyObject | undefined): Key {
    if (this.single) return this.single;
    if (!wanted) throw this.ambiguityError();
    const key = this.usable.find((each) => {
      const publicKey = publicKeyOf(each);
      return publicKey && isSameKey(publicKey, wanted);
    });
    if (!key) throw this.noneFitsError('is known to have the given public key');
    return key;
  }

  /** Tries the keys on an envelope, and returns what `attempt` gives for the first that opens it. */
  *tryEach<T>(attempt: (key: Key) => Task<T>): Task<T> {
    if (this.single) return yield* attempt(this.single);
    const allowed = this.usable.filter(({ signsOnly }) => !signsOnly);
    let failure: SigningError | undefined;
    // If no key may unseal, trying one gives the token's own refusal.
    for (const key of allowed.length > 0 ? allowed : this.usable) {
      try {
        return yield* attempt(key);
      } catch (error) {
        if (!(error instanceof SigningError && WORTH_ANOTHER_KEY.includes(error.reason)))
          throw error;
        if (error.reason !== 'wrong-key') failure ??= error;
      }
    }
    throw failure ?? this.noneFitsError('opens the envelope');
  }

  /** Lets other calls use the keys' token. */
  close(): void {
    for (const key of this.usable) key.close();
  }

  private noneFitsError(what: string): SigningError {
    const unless = this.refusal ? `, but one of them is refused (${this.refusal.message})` : '';
    return new SigningError('wrong-key', this.label, `none of its several keys ${what}${unless}`);
  }
}
