// Writes certificates, CRLs and signatures in DER, straight from RFC 5280 and RFC 5652. It shares
// nothing with the package or with OpenSSL's X.509 code. Unlike pki.ts, it starts no process, so a
// test can make thousands, and it will write what the `openssl` command refuses to.

import { createHash, generateKeyPairSync, sign } from 'node:crypto';

export const NOW = new Date('2030-01-01T00:00:00Z');
const DAY = 86_400_000;
const ECDSA_WITH_SHA256 = '1.2.840.10045.4.3.2';
const DATA = '1.2.840.113549.1.7.1';

export function der(tag, ...parts) {
  const body = Buffer.concat(parts.flat().filter(Boolean));
  const { length } = body;
  const head = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : undefined;
  const long = length < 0x10000 ? [0x82] : [0x83, length >> 16];
  return Buffer.concat([Buffer.from([tag, ...(head ?? [...long, length >> 8, length])]), body]);
}

export const sequence = (...parts) => der(0x30, ...parts);
const sortedSet = (parts) => der(0x31, parts.toSorted(Buffer.compare));
const TRUE = der(0x01, Buffer.of(0xff));

export function integer(value) {
  const hex = BigInt(value).toString(16);
  const even = hex.length % 2 ? `0${hex}` : hex;
  return der(0x02, Buffer.from(/^[0-7]/.test(even) ? even : `00${even}`, 'hex'));
}

export function oid(text) {
  const [first, second, ...rest] = text.split('.').map(BigInt);
  const digits = (arc, more = 0) => [
    ...(arc >> 7n ? digits(arc >> 7n, 0x80) : []),
    Number(arc & 0x7fn) | more,
  ];
  return der(0x06, Buffer.from([first * 40n + second, ...rest].flatMap((arc) => digits(arc))));
}

const nameOf = ({ name }) =>
  sequence(der(0x31, sequence(oid('2.5.4.3'), der(0x0c, Buffer.from(name)))));

function daysFromNow(days) {
  const text = new Date(Number(NOW) + days * DAY).toISOString();
  return der(0x17, Buffer.from(`${text.slice(2, 19).replace(/\D/g, '')}Z`));
}

export const extension = (id, value, isCritical = false) =>
  sequence(oid(id), isCritical && TRUE, der(0x04, value));

export const purposes = (...ids) => extension('2.5.29.37', sequence(ids.map(oid)));
export const FOR_CODE = '1.3.6.1.5.5.7.3.3';
export const FOR_TLS = '1.3.6.1.5.5.7.3.1';

const authorityKey = ({ keyId }) => extension('2.5.29.35', sequence(der(0x80, keyId)));

function signed(by, algorithm, ...fields) {
  const body = sequence(...fields);
  return sequence(body, algorithm, der(0x03, Buffer.of(0), sign('sha256', body, by.privateKey)));
}

/** A name with a key. It may have any number of certificates. */
export function party(name, namedCurve = 'P-256') {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve });
  const spki = publicKey.export({ format: 'der', type: 'spki' });
  return { name, privateKey, spki, keyId: createHash('sha1').update(spki).digest() };
}

let lastSerial = 0;

/** `days` are the start and the end, counted from NOW. */
export function certificate(subject, issuer, options = {}) {
  const { isCa = false, days = [-100, 100], extensions = [], serial = ++lastSerial } = options;
  const algorithm = sequence(oid(options.algorithm ?? ECDSA_WITH_SHA256));
  const all = [
    extension('2.5.29.14', der(0x04, subject.keyId)),
    authorityKey(issuer),
    isCa && extension('2.5.29.19', sequence(TRUE), true),
    ...extensions,
  ];
  const bytes = signed(
    issuer,
    algorithm,
    [der(0xa0, integer(2)), integer(serial), algorithm, nameOf(issuer)],
    [sequence(days.map(daysFromNow)), nameOf(subject), subject.spki, der(0xa3, sequence(all))],
  );
  return { subject, issuer, serial, bytes };
}

export const authority = (subject, issuer = subject, options = {}) =>
  certificate(subject, issuer, { isCa: true, ...options });

const REASONS = { revoked: 1, hold: 6, removed: 8 };

/**
 * Each entry is a certificate, a key of REASONS, and perhaps more extensions. A delta is against CRL
 * number 0. Without `namesKey` there is no authority key identifier, as with a plain `openssl ca`.
 */
export function crl(issuer, entries = [], options = {}) {
  const {
    number = 1,
    days = [-1, 10],
    isDelta = false,
    namesKey = true,
    extensions = [],
  } = options;
  const algorithm = sequence(oid(options.algorithm ?? ECDSA_WITH_SHA256));
  const rows = entries.map(([{ serial }, reason, ...more]) => {
    const code = extension('2.5.29.21', der(0x0a, Buffer.of(REASONS[reason])));
    return sequence(integer(serial), daysFromNow(-50), sequence(code, more));
  });
  const all = [
    namesKey && authorityKey(issuer),
    extension('2.5.29.20', integer(number)),
    isDelta && extension('2.5.29.27', integer(0), true),
    ...extensions,
  ];
  return signed(
    issuer,
    algorithm,
    [integer(1), algorithm, nameOf(issuer), ...days.map(daysFromNow)],
    [rows.length > 0 && sequence(rows), der(0xa0, sequence(all))],
  );
}

/** A copy of a CRL with one bit flipped in the serial number of an entry. It still parses. */
export function withDamagedEntry(bytes, { serial }) {
  const entry = Buffer.concat([integer(serial), daysFromNow(-50)]);
  const copy = Buffer.from(bytes);
  copy[bytes.indexOf(entry) + 2] ^= 0x40;
  return copy;
}

export const attribute = (id, ...values) => sequence(oid(id), sortedSet(values));

/**
 * Each signer is a certificate, perhaps with more signed `attributes` or another `algorithm`.
 * Only `certificates` are embedded, and everything stays in the order given.
 */
export function signature(content, signers, certificates, crls = [], contentType = DATA) {
  const sha256 = sequence(oid('2.16.840.1.101.3.4.2.1'));
  const digest = createHash('sha256').update(content).digest();
  const infos = signers.map(({ subject, issuer, serial, attributes = [], algorithm }) => {
    const stated = sortedSet([
      attribute('1.2.840.113549.1.9.3', oid(contentType)),
      attribute('1.2.840.113549.1.9.4', der(0x04, digest)),
      ...attributes,
    ]);
    return sequence(
      [integer(1), sequence(nameOf(issuer), integer(serial)), sha256],
      [Buffer.of(0xa0), stated.subarray(1), sequence(oid(algorithm ?? ECDSA_WITH_SHA256))],
      der(0x04, sign('sha256', stated, subject.privateKey)),
    );
  });
  const embedded = certificates.map(({ bytes }) => bytes);
  const signedData = sequence(
    [integer(1), der(0x31, sha256), sequence(oid(contentType))],
    [embedded.length > 0 && der(0xa0, embedded), crls.length > 0 && der(0xa1, crls)],
    der(0x31, infos),
  );
  return sequence(oid('1.2.840.113549.1.7.2'), der(0xa0, signedData));
}
