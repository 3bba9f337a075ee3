// Loads a token's driver, through the optional package pkcs11js.

import { createRequire } from 'node:module';
import type * as Pkcs11 from 'pkcs11js';
import { messageOf, SigningError } from '../errors';
import type { TokenUri } from './token-uri';

export type Constants = typeof Pkcs11;

/** Speaks for every module that the system has registered. */
const DEFAULT_MODULE = 'p11-kit-proxy.so';

interface Loaded {
  api: Pkcs11.PKCS11;
  users: number;
  /** False if other code in the process was first. */
  isOurs: boolean;
}

export interface Driver {
  api: Pkcs11.PKCS11;
  ck: Constants;
  release(): void;
}

// A module is initialised once for the whole process, so keys that are open together share it.
const loaded = new Map<string, Loaded>();

// Hidden from bundlers, so that the single executable finds it through NODE_PATH.
function loadPackage(label: string): Constants {
  try {
    return createRequire(__filename)('pkcs11js') as Constants;
  } catch (cause) {
    const problem = 'a token needs the package pkcs11js; run "npm install pkcs11js" beside ngte';
    throw new SigningError('key-unavailable', label, problem, { cause });
  }
}

function modulePath({ attributes }: TokenUri): string {
  const name = attributes.get('module-name')?.toString();
  return (
    attributes.get('module-path')?.toString() ??
    (name && `${name}.so`) ??
    (process.env['NGTE_PKCS11_MODULE'] || DEFAULT_MODULE)
  );
}

export function hasCode(error: unknown, ...codes: number[]): boolean {
  return codes.includes((Object(error) as Pkcs11.Pkcs11Error).code);
}

function initialise(ck: Constants, path: string, label: string): Loaded {
  const api = new ck.PKCS11();
  try {
    api.load(path);
    api.C_Initialize({ flags: ck.CKF_OS_LOCKING_OK });
    return { api, users: 0, isOurs: true };
  } catch (cause) {
    if (hasCode(cause, ck.CKR_CRYPTOKI_ALREADY_INITIALIZED))
      return { api, users: 0, isOurs: false };
    const problem = `cannot load the PKCS#11 module ${path}; name the right one with ?module-path= or NGTE_PKCS11_MODULE (${messageOf(cause)})`;
    throw new SigningError('key-unavailable', label, problem, { cause });
  }
}

export function loadDriver(uri: TokenUri): Driver {
  const ck = loadPackage(uri.label);
  const path = modulePath(uri);
  const module = loaded.get(path) ?? initialise(ck, path, uri.label);
  loaded.set(path, module);
  module.users++;
  const release = (): void => {
    if (--module.users > 0) return;
    loaded.delete(path);
    if (module.isOurs) module.api.C_Finalize();
  };
  return { api: module.api, ck, release };
}
