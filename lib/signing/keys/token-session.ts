// Finds the one token that a URI names, opens a session with it, and logs in.

import { execFile } from 'node:child_process';
import { createHmac, randomBytes } from 'node:crypto';
import type { Handle, Template, TokenInfo } from 'pkcs11js';
import { afterEventLoopTurn } from '../../engine/task';
import { toBytes } from '../../files/byte-text';
import { fileError } from '../../files/io';
import { decodeText, readStart } from '../../files/text-file';
import { SigningError } from '../errors';
import { openssl } from '../native';
import type { AskSecret } from './key';
import {
  checkCode,
  closeDriver,
  hasCode,
  isExecutable,
  openDriver,
  type TokenDriver,
} from './token-driver';
import type { TokenUri, UriAttribute } from './token-uri';

/** Logs in from a new process, and prints the token's return code. The PIN arrives on a pipe. */
const PIN_CHECK_SCRIPT = `
const { packagePath, path, serialNumber, label, pin } = JSON.parse(require('fs').readFileSync(0));
const ck = require(packagePath);
const api = new ck.PKCS11();
api.load(path);
api.C_Initialize();
const [slot, another] = api.C_GetSlotList(true).filter((each) => {
  const token = api.C_GetTokenInfo(each);
  return token.serialNumber === serialNumber && token.label === label;
});
const session = api.C_OpenSession(another ? undefined : slot, ck.CKF_SERIAL_SESSION);
let code = 0;
try { api.C_Login(session, ck.CKU_USER, pin); } catch (error) { code = error.code || ck.CKR_GENERAL_ERROR; }
api.C_Finalize();
console.log('\\ncode', code);
`;

/** How long a PIN that another process has checked is not checked again. */
const PIN_CHECK_LIFE_MS = 60_000;
const PIN_CHECK_TIMEOUT_MS = 60_000;
const FINGERPRINT_KEY = randomBytes(32);
let lastPinCheck = { fingerprint: '', time: 0 };

/**
 * Has the token check a PIN while the program itself is logged in, through its own use of the
 * driver. The token then answers C_Login without looking at the PIN, and logging out would spoil the
 * program's handles. Another process has a login of its own.
 *
 * @returns The return code of C_Login, or nothing if that process could not reach the token.
 */
async function checkPinElsewhere(
  { ck, path, packagePath }: TokenDriver,
  { serialNumber, label }: TokenInfo,
  pin: Buffer,
): Promise<number | undefined> {
  if (isExecutable()) return undefined;
  const input = JSON.stringify({ packagePath, path, serialNumber, label, pin: pin.toString() });
  const fingerprint = createHmac('sha256', FINGERPRINT_KEY).update(input).digest('hex');
  const isRecent = performance.now() - lastPinCheck.time < PIN_CHECK_LIFE_MS;
  if (isRecent && fingerprint === lastPinCheck.fingerprint) return ck.CKR_OK;

  const output = await new Promise<string>((resolve) => {
    const options = { env: { ...process.env, NODE_OPTIONS: '' }, timeout: PIN_CHECK_TIMEOUT_MS };
    const child = execFile(process.execPath, ['-e', PIN_CHECK_SCRIPT], options, (_, stdout) => {
      resolve(stdout);
    });
    // A child that ends early prints no code, which is reported.
    child.stdin?.on('error', () => undefined).end(input);
  }).catch(() => '');
  const printed = /^code (\d+)$/m.exec(output)?.[1];
  const code = printed === undefined ? undefined : Number(printed);
  if (code === ck.CKR_OK) lastPinCheck = { fingerprint, time: performance.now() };
  return code;
}

/** No error names the file, since a PIN that was put in `pin-source` by mistake would be its path. */
function readPinFile(label: string, path: string): Buffer {
  const name = `${label}: the PIN file`;
  let bytes: Buffer;
  try {
    bytes = readStart(path);
  } catch (error) {
    const { code = 'EINVAL' } = Object((error as Error).cause) as NodeJS.ErrnoException;
    throw fileError(name, 'read', Object.assign(new Error(code), { code }));
  }
  return toBytes(decodeText(name, bytes, 'a PIN').split(/[\r\n]/, 1)[0] ?? '');
}

/** Whether the slot has a token that fits every attribute of the URI. */
function slotMatches({ api, ck }: TokenDriver, slot: Handle, { attributes }: TokenUri): boolean {
  let token: TokenInfo;
  try {
    token = api.C_GetTokenInfo(slot);
  } catch (error) {
    // A card that this driver cannot read must not hide the token in the next reader.
    if (hasCode(error, ck.CKR_TOKEN_NOT_RECOGNIZED, ck.CKR_TOKEN_NOT_PRESENT)) return false;
    throw error;
  }
  const library = api.C_GetInfo();
  const { slotDescription, manufacturerID } = api.C_GetSlotInfo(slot);
  const facts: [UriAttribute, string][] = [
    ['library-description', library.libraryDescription],
    ['library-manufacturer', library.manufacturerID],
    ['library-version', `${library.libraryVersion.major}.${library.libraryVersion.minor}`],
    ['slot-id', String(slot.readBigUInt64LE())],
    ['slot-description', slotDescription],
    ['slot-manufacturer', manufacturerID],
    ['token', token.label],
    ['manufacturer', token.manufacturerID],
    ['model', token.model],
    ['serial', token.serialNumber],
  ];
  const unpadded = (text: string) => text.replace(/[ \0]+$/, '');
  return (
    (token.flags & ck.CKF_TOKEN_INITIALIZED) !== 0 &&
    facts.every(
      ([name, fact]) => unpadded(attributes.get(name)?.toString() ?? fact) === unpadded(fact),
    )
  );
}

/** Whether `promise` is fulfilled within one turn of the event loop. Rejects if it rejects by then. */
function isFulfilledPromptly(promise: Promise<unknown>): Promise<boolean> {
  const turnEnded = new Promise<void>(afterEventLoopTurn);
  return Promise.race([promise.then(() => true), turnEnded.then(() => false)]);
}

/** A session with one token. No other call in the process can use a token until it is closed. */
export class TokenSession {
  readonly handle: Handle;
  private readonly token: TokenInfo;
  /** Kept for keys that want it again at each use. A token with a keypad may have none. */
  private pin: Buffer | undefined;

  private constructor(
    readonly driver: TokenDriver,
    private readonly uri: TokenUri,
  ) {
    const { api, ck, turn } = driver;
    const slots = api.C_GetSlotList(true).filter((slot) => slotMatches(driver, slot, uri));
    const [slot] = slots;
    if (!slot || slots.length > 1) {
      const problem = slot
        ? `${slots.length} tokens match; add token= or serial= to choose one`
        : 'no token matches';
      throw new SigningError('key-unavailable', uri.label, problem);
    }
    this.token = api.C_GetTokenInfo(slot);
    const { code, session } = openssl.openTokenSession(turn, slot);
    checkCode(ck, code);
    this.handle = session;
  }

  /** Opens a session that is logged in. No other call can use a token until it is closed. */
  static async open(uri: TokenUri, ask: AskSecret): Promise<TokenSession> {
    let pin =
      uri.pinFile === undefined
        ? uri.attributes.get('pin-value')
        : readPinFile(uri.label, uri.pinFile);
    let driver = await openDriver(uri);
    try {
      let session = new TokenSession(driver, uri);
      if (!pin && session.needsPin()) {
        const asking = ask('PIN');
        const isReady = await isFulfilledPromptly(asking);
        // Other calls must not wait for someone to type, and the callback may itself use a token.
        if (!isReady) closeDriver(driver);
        pin = await asking;
        if (!isReady) session = new TokenSession((driver = await openDriver(uri)), uri);
      }
      await session.logIn(pin);
      return session;
    } catch (error) {
      closeDriver(driver);
      throw error;
    }
  }

  close(): void {
    closeDriver(this.driver);
  }

  /** Gives the PIN again, after an operation has been started with a key that asks for that. */
  confirmPin(): void {
    const { ck, turn } = this.driver;
    this.checkLogin(openssl.logInToToken(turn, ck.CKU_CONTEXT_SPECIFIC, this.pin));
  }

  /** Lists the objects of a class that have the attributes in `template`. */
  find(objectClass: number, template: Template): Handle[] {
    const { api, ck } = this.driver;
    const found: Handle[] = [];
    api.C_FindObjectsInit(this.handle, [{ type: ck.CKA_CLASS, value: objectClass }, ...template]);
    for (let object; (object = api.C_FindObjects(this.handle));) found.push(object);
    api.C_FindObjectsFinal(this.handle);
    return found;
  }

  /** Gives an empty buffer if the object has no such attribute. */
  attribute(object: Handle, type: number): Buffer {
    const { api, ck } = this.driver;
    try {
      return api.C_GetAttributeValue(this.handle, object, [{ type }])[0]?.value as Buffer;
    } catch (error) {
      if (hasCode(error, ck.CKR_ATTRIBUTE_TYPE_INVALID)) return Buffer.alloc(0);
      throw error;
    }
  }

  private needsPin(): boolean {
    const { CKF_LOGIN_REQUIRED, CKF_PROTECTED_AUTHENTICATION_PATH: HAS_KEYPAD } = this.driver.ck;
    return (this.token.flags & (CKF_LOGIN_REQUIRED | HAS_KEYPAD)) === CKF_LOGIN_REQUIRED;
  }

  private async logIn(pin: Buffer | undefined): Promise<void> {
    const { ck, turn } = this.driver;
    const { label } = this.uri;
    this.pin = pin?.length ? pin : undefined;
    if (!(this.token.flags & ck.CKF_LOGIN_REQUIRED)) return;
    // An empty guess would use up one of the token's few tries.
    if (!this.pin && this.needsPin())
      throw new SigningError('wrong-passphrase', label, 'the token needs a PIN');

    let code: number | undefined = openssl.logInToToken(turn, ck.CKU_USER, this.pin);
    if (code === ck.CKR_USER_ALREADY_LOGGED_IN)
      code = this.pin ? await checkPinElsewhere(this.driver, this.token, this.pin) : ck.CKR_OK;
    if (code === undefined || code === ck.CKR_USER_ALREADY_LOGGED_IN) {
      const problem = 'the PIN cannot be checked while other code is logged in to the token';
      throw new SigningError('key-unavailable', label, problem);
    }
    this.checkLogin(code);
  }

  private checkLogin(code: number): void {
    const { ck } = this.driver;
    const { label } = this.uri;
    if ([ck.CKR_PIN_INCORRECT, ck.CKR_PIN_INVALID, ck.CKR_PIN_LEN_RANGE].includes(code))
      throw new SigningError('wrong-passphrase', label, 'the PIN is wrong');
    if (code === ck.CKR_PIN_LOCKED)
      throw new SigningError('key-unavailable', label, 'the PIN is locked, after too many tries');
    checkCode(ck, code);
  }
}
