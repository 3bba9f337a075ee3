// A session with the one token that a URI names.

import { readFileSync } from 'node:fs';
import type { Handle, PKCS11, Template } from 'pkcs11js';
import { exactly } from '../../files/byte-text';
import { fileError } from '../../files/io';
import { SigningError } from '../errors';
import type { AskSecret } from './key';
import { type Constants, type Driver, hasCode } from './token-module';
import type { TokenUri } from './token-uri';

export class TokenSession {
  readonly api: PKCS11;
  readonly ck: Constants;
  readonly handle: Handle;
  private readonly flags: number;

  constructor(
    driver: Driver,
    private readonly uri: TokenUri,
  ) {
    this.api = driver.api;
    this.ck = driver.ck;
    const slot = this.theOnly(
      'token',
      this.api.C_GetSlotList(true).filter((candidate) => this.matches(candidate)),
    );
    this.flags = this.api.C_GetTokenInfo(slot).flags;
    this.handle = this.api.C_OpenSession(slot, this.ck.CKF_SERIAL_SESSION);
  }

  /** Returns the PIN, which some keys want again for each use. */
  async logIn(ask: AskSecret): Promise<string> {
    const { ck, uri } = this;
    if (!(this.flags & ck.CKF_LOGIN_REQUIRED)) return '';
    const hasPinPad = this.flags & ck.CKF_PROTECTED_AUTHENTICATION_PATH;
    const pin = this.pinInUri() ?? (hasPinPad ? '' : (await ask('PIN'))?.toString());
    // An empty guess would use up one of the token's few tries.
    if (pin === undefined || (pin === '' && !hasPinPad))
      throw new SigningError('wrong-passphrase', uri.label, 'the token needs a PIN');
    try {
      this.api.C_Login(this.handle, ck.CKU_USER, pin);
    } catch (cause) {
      if (hasCode(cause, ck.CKR_PIN_INCORRECT, ck.CKR_PIN_INVALID, ck.CKR_PIN_LEN_RANGE))
        throw new SigningError('wrong-passphrase', uri.label, 'the PIN is wrong', { cause });
      if (!hasCode(cause, ck.CKR_USER_ALREADY_LOGGED_IN)) throw cause;
    }
    return pin;
  }

  find(kind: number, template: Template): Handle[] {
    const { api, ck, handle } = this;
    const found: Handle[] = [];
    api.C_FindObjectsInit(handle, [{ type: ck.CKA_CLASS, value: kind }, ...template]);
    for (let object; (object = api.C_FindObjects(handle));) found.push(object);
    api.C_FindObjectsFinal(handle);
    return found;
  }

  /** Empty if the object has no such attribute. */
  attribute(object: Handle, type: number): Buffer {
    try {
      return this.api.C_GetAttributeValue(this.handle, object, [{ type }])[0]?.value as Buffer;
    } catch (error) {
      if (hasCode(error, this.ck.CKR_ATTRIBUTE_TYPE_INVALID)) return Buffer.alloc(0);
      throw error;
    }
  }

  theOnly(what: string, found: Handle[]): Handle {
    if (found.length === 1) return found[0] as Handle;
    const problem =
      found.length === 0
        ? `no ${what} matches`
        : `${found.length} ${what}s match; add token=, object= or id= to choose one`;
    throw new SigningError('key-unavailable', this.uri.label, problem);
  }

  private matches(slot: Handle): boolean {
    const token = this.api.C_GetTokenInfo(slot);
    const { slotDescription, manufacturerID } = this.api.C_GetSlotInfo(slot);
    const facts = {
      token: token.label,
      manufacturer: token.manufacturerID,
      model: token.model,
      serial: token.serialNumber,
      'slot-id': String(slot.readBigUInt64LE()),
      'slot-description': slotDescription,
      'slot-manufacturer': manufacturerID,
    };
    return (
      (token.flags & this.ck.CKF_TOKEN_INITIALIZED) !== 0 &&
      Object.entries(facts).every(([name, fact]) => {
        const wanted = this.uri.attributes.get(name)?.toString();
        return wanted === undefined || wanted === fact.replace(/[ \0]+$/, '');
      })
    );
  }

  private pinInUri(): string | undefined {
    const { attributes, pinFile: path } = this.uri;
    if (path === undefined) return attributes.get('pin-value')?.toString();
    try {
      return readFileSync(exactly(path), 'utf8').split(/[\r\n]/, 1)[0];
    } catch (error) {
      throw fileError(path, 'read', error as Error);
    }
  }
}
