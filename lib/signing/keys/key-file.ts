// Reads the private keys and certificates in a PEM, DER or PKCS#12 file.
//
// The file is first cut into items: keys, PKCS#12 stores and certificates. The passphrase is asked
// for only when an item needs it, and only once. native/signing/key_file.cc does the decryption.

import {
  createPrivateKey,
  createPublicKey,
  getCurves,
  type KeyObject,
  type X509Certificate,
} from 'node:crypto';
import { isSameKey } from '../algorithms';
import { parseCertificate, readCertificates } from '../certificates';
import {
  asciiOf,
  type LabelledBytes,
  type PemBlock,
  pemBlocks,
  unexpectedContentError,
} from '../der-and-pem';
import { malformedError, messageOf, SigningError, withParseErrors } from '../errors';
import { openssl, type Pkcs12Contents } from '../native';
import { type AskSecret, certifies, type PrivateKey } from './key';
import { issuedAnother, KeyRing } from './key-ring';
import { MemoryKey } from './memory-key';

const A_PRIVATE_KEY = 'a private key';
const EMPTY = Buffer.alloc(0);
const SEQUENCE = 0x30;
const OBJECT_IDENTIFIER = 0x06;

/** Formats that are not read: how to recognise each, and what to tell the user. */
const OTHER_FORMATS: [RegExp, string][] = [
  [
    /-----BEGIN OPENSSH PRIVATE KEY-----/,
    'an OpenSSH key; convert a copy with "ssh-keygen -p -m PKCS8 -f COPY"',
  ],
  [
    /^(\xfe\xed\xfe\xed|\xce\xce\xce\xce)/,
    'a Java keystore (JKS or JCEKS); convert it with "keytool -importkeystore -deststoretype PKCS12"',
  ],
  [/^\x1e\xf1\xb5\xb0/, 'a Microsoft PVK key; convert it with "openssl rsa -inform PVK"'], // eslint-disable-line no-control-regex
  [/^PuTTY-User-Key-File/, 'a PuTTY key; export it from PuTTYgen as PEM'],
  [/^---- BEGIN SSH2 ENCRYPTED/, 'an SSH2 key; convert it to PEM'],
  [/-----BEGIN PGP PRIVATE KEY/, 'an OpenPGP key'],
  [/-----BEGIN TSS2 /, "a key that is held in a TPM; use the TPM's PKCS#11 driver"],
  [/^\s*\{[^]*"kty"/, 'a JSON Web Key; convert it to PEM'],
];

const CERTIFICATE_OR_BUNDLE_TYPE = /^((X509 )?CERTIFICATE|PKCS7|CMS)$/;

/** Cuts a DER file into values, and gives each the type that it would have in PEM. */
function derItems({ label, bytes }: LabelledBytes): PemBlock[] {
  // `openssl ecparam -genkey` writes the curve's OID before the key.
  const start = bytes[0] === OBJECT_IDENTIFIER ? 2 + (bytes[1] ?? 0) : 0;
  if (bytes[start] !== SEQUENCE) return [];
  const values = withParseErrors(label, A_PRIVATE_KEY, () =>
    openssl.splitDer(bytes.subarray(start), true),
  );
  const types: Partial<Record<string, string>> = {
    other: 'PRIVATE KEY',
    'encrypted key': 'ENCRYPTED PRIVATE KEY',
  };
  return values.map((der) => {
    const kind = openssl.identifyDer(der);
    return { type: types[kind] ?? kind.toUpperCase(), headers: [], der };
  });
}

function holdsKey({ type }: PemBlock): boolean {
  return type === 'PKCS12' || type.endsWith('PRIVATE KEY');
}

/** The keys, stores and certificates in a file. At least one of them is a key or a store. */
function itemsOf(file: LabelledBytes): PemBlock[] {
  const { label, bytes } = file;
  const text = asciiOf(bytes);
  const otherFormat = OTHER_FORMATS.find(([sign]) => sign.test(text))?.[1];
  if (otherFormat)
    throw new SigningError(
      'unsupported',
      label,
      `its format is not supported: it is ${otherFormat}`,
    );

  const blocks = pemBlocks(file);
  const items = blocks.length > 0 ? blocks : derItems(file);
  if (items.some(holdsKey)) return items;
  if (blocks.length > 0) throw unexpectedContentError(file, A_PRIVATE_KEY, blocks);
  const isBase64 = /^MI[A-Za-z0-9+/=\s]{64,}$/.test(text);
  const found = items[0]
    ? `it holds DER of the type ${items[0].type}`
    : isBase64 && 'it is base64 without a BEGIN line; decode it with "base64 -d"';
  throw found
    ? new SigningError('malformed', label, `expected ${A_PRIVATE_KEY}, but ${found}`)
    : unexpectedContentError(file, A_PRIVATE_KEY, []);
}

/**
 * The byte strings that a tool may have made of a passphrase that is not ASCII. GnuTLS composes
 * accents, and OpenSSL 1.0 took each byte of a PKCS#12 passphrase for a character.
 */
function spellingsOf(passphrase: Buffer): Buffer[] {
  const composed = Buffer.from(passphrase.toString().normalize('NFC'));
  const bytewise = Buffer.from(passphrase.toString('latin1'));
  return [passphrase, ...[composed, bytewise].filter((other) => !other.equals(passphrase))];
}

function parsePlainKey(label: string, der: Buffer): KeyObject {
  const unsupported = (algorithm = 'unknown'): SigningError => {
    const problem = `a key of the type ${algorithm} is not supported; use RSA, or EC on P-256, P-384 or P-521`;
    return new SigningError('unsupported', label, problem);
  };
  let key: KeyObject | undefined;
  let firstFailure: unknown;
  for (const type of ['pkcs8', 'pkcs1', 'sec1'] as const) {
    try {
      key ??= createPrivateKey({ key: der, format: 'der', type });
    } catch (error) {
      firstFailure ??= error;
    }
  }
  if (key?.asymmetricKeyType) return key;
  // Node loads some keys whose type it has no name for, and fails on others as if they were damaged.
  const algorithm = openssl.keyAlgorithm(der);
  const readable = ['rsaEncryption', 'id-ecPublicKey', ...getCurves()];
  if (key || (algorithm && !readable.includes(algorithm))) throw unsupported(algorithm);
  throw malformedError(label, A_PRIVATE_KEY, firstFailure);
}

function isOpen({ macFails, lockedParts }: Pkcs12Contents): boolean {
  return !macFails && lockedParts === 0;
}

/** Gathers the contents of a file's items. */
class KeyFileReader {
  /** The error takes the place of a key that cannot be read, since another may be the one wanted. */
  readonly keys: (KeyObject | SigningError)[] = [];
  readonly certificates: X509Certificate[] = [];
  private asked: Promise<Buffer | undefined> | undefined;

  constructor(
    private readonly label: string,
    private readonly ask: AskSecret,
  ) {}

  async read(item: PemBlock): Promise<void> {
    // OpenSSL's trust settings follow such a certificate. They do not concern a signer.
    if (item.type === 'TRUSTED CERTIFICATE')
      this.certificates.push(
        withParseErrors(this.label, 'a certificate', () => parseCertificate(item.der)),
      );
    if (CERTIFICATE_OR_BUNDLE_TYPE.test(item.type)) this.addCertificates(item.der);
    if (!holdsKey(item)) return;
    try {
      if (item.type === 'PKCS12') await this.readPkcs12(item.der);
      else this.addKey(await this.decryptKey(item));
    } catch (error) {
      if (!(error instanceof SigningError)) throw error;
      this.keys.push(error);
    }
  }

  private addCertificates(der: Buffer): void {
    this.certificates.push(...readCertificates({ label: this.label, bytes: der }));
  }

  private addKey(der: Buffer): void {
    try {
      const key = parsePlainKey(this.label, der);
      const isKnown = this.keys.some(
        (other) => !(other instanceof SigningError) && isSameKey(other, key),
      );
      if (!isKnown) this.keys.push(key);
    } catch (error) {
      this.keys.push(malformedError(this.label, A_PRIVATE_KEY, error));
    } finally {
      der.fill(0);
    }
  }

  /** Returns a plain key as DER, in a buffer that the caller may wipe. */
  private async decryptKey({ type, headers, der }: PemBlock): Promise<Buffer> {
    const header = headers.find((line) => /^DEK-Info:/i.test(line));
    if (!header && type !== 'ENCRYPTED PRIVATE KEY') return der;
    const [, cipher = '', iv = ''] = header?.split(/\s*[:,]\s*/) ?? [];
    const decrypt = (passphrases: Buffer[]) =>
      this.decrypting(A_PRIVATE_KEY, () =>
        header
          ? openssl.decryptTraditional(cipher, Buffer.from(iv, 'hex'), der, passphrases)
          : openssl.decryptPkcs8(der, passphrases),
      );
    const plain = decrypt([EMPTY]) ?? decrypt(await this.passphrases());
    if (plain) return plain;
    throw this.locked('the passphrase is wrong');
  }

  private async readPkcs12(der: Buffer): Promise<void> {
    const open = (passphrases: Buffer[]) =>
      this.decrypting('a PKCS#12 file', () => openssl.openPkcs12(der, passphrases));
    let contents = open([EMPTY]);
    if (!isOpen(contents)) contents = open([...(await this.passphrases()), EMPTY]);

    const { keys, hasMac, macFails, decryptedParts, lockedParts } = contents;
    if (macFails && decryptedParts > 0) {
      const problem =
        'the passphrase decrypts it, but its MAC does not match; it is damaged, or its MAC has another passphrase';
      throw new SigningError('malformed', this.label, problem);
    }
    if (macFails || (!hasMac && lockedParts > 0 && decryptedParts === 0))
      throw this.locked('the passphrase is wrong');
    if (lockedParts > 0)
      throw this.locked('the passphrase opens only a part of it; the rest has another passphrase');
    if (keys.length === 0)
      throw new SigningError('malformed', this.label, 'it is a PKCS#12 file with no private key');
    for (const key of keys) this.addKey(key);
    for (const certificate of contents.certificates) this.addCertificates(certificate);
  }

  private async passphrases(): Promise<Buffer[]> {
    const passphrase = await (this.asked ??= this.ask('passphrase'));
    if (!passphrase) throw this.locked('the key needs a passphrase');
    return spellingsOf(passphrase);
  }

  private locked(problem: string): SigningError {
    return new SigningError('wrong-passphrase', this.label, problem);
  }

  private decrypting<T>(expected: string, decrypt: () => T): T {
    try {
      return decrypt();
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code !== 'unsupported')
        throw malformedError(this.label, expected, cause);
      const problem = `it uses ${messageOf(cause)}, which is not supported; export it again with AES and SHA-256`;
      throw new SigningError('unsupported', this.label, problem, { cause });
    }
  }
}

/** Leaves out the certificates of the file's other keys, unless they may be part of a chain. */
function certificatesFor(key: KeyObject, { keys, certificates }: KeyFileReader): X509Certificate[] {
  const others = keys.flatMap((each) =>
    each === key || each instanceof SigningError ? [] : [createPublicKey(each)],
  );
  return certificates.filter(
    (certificate) =>
      !others.some((other) => certifies(certificate, other)) ||
      issuedAnother(certificate, certificates),
  );
}

/** Opens the keys in a file. Throws a SigningError unless at least one of them can be used. */
export async function openKeyFile(
  file: LabelledBytes,
  ask: AskSecret,
): Promise<KeyRing<PrivateKey>> {
  const { label } = file;
  const reader = new KeyFileReader(label, ask);
  for (const item of itemsOf(file)) await reader.read(item);
  const openers = reader.keys.map((key) => () => {
    if (key instanceof SigningError) throw key;
    return new MemoryKey(label, key, certificatesFor(key, reader));
  });
  return new KeyRing(label, openers);
}
