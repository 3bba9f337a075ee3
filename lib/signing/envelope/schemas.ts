// The ASN.1 types that the library lacks, and shorthands for using it.

import { AsnConvert, AsnProp, AsnPropTypes, OctetString } from '@peculiar/asn1-schema';
import { AlgorithmIdentifier } from '@peculiar/asn1-x509';

/** RFC 5084. */
export class GcmParameters {
  nonce = new OctetString();
  tagBytes = 12;
}
AsnProp({ type: OctetString })(GcmParameters.prototype, 'nonce');
AsnProp({ type: AsnPropTypes.Integer, defaultValue: 12 })(GcmParameters.prototype, 'tagBytes');

/** What ECDH's key derivation is bound to (RFC 5753). */
export class SharedInfo {
  wrap = new AlgorithmIdentifier();
  senderData?: OctetString;
  keyBits = new OctetString();
}
AsnProp({ type: AlgorithmIdentifier })(SharedInfo.prototype, 'wrap');
AsnProp({ type: OctetString, context: 0, optional: true })(SharedInfo.prototype, 'senderData');
AsnProp({ type: OctetString, context: 2 })(SharedInfo.prototype, 'keyBits');

export function toDer(value: object): Buffer {
  return Buffer.from(AsnConvert.serialize(value));
}

export function algorithm(oid: string, parameters?: object): AlgorithmIdentifier {
  return new AlgorithmIdentifier({
    algorithm: oid,
    parameters: parameters && AsnConvert.serialize(parameters),
  });
}

export function parametersOf<T>({ parameters }: AlgorithmIdentifier, type: new () => T): T {
  if (!parameters) throw new Error('an algorithm lacks its parameters');
  return AsnConvert.parse(parameters, type);
}

export function bytesOf({ buffer }: OctetString): Buffer {
  return Buffer.from(buffer);
}
