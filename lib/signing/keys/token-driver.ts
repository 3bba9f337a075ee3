// Finds and starts a token's driver: the shared library that PKCS#11 calls a module.
//
// A driver's state belongs to the whole process, so calls take turns with it, across threads.
// native/signing/token.h keeps the queue, and makes the calls whose effects must be undone. The
// rest go through the optional package pkcs11js.

import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, delimiter, dirname, isAbsolute, join, resolve } from 'node:path';
import { FcrError } from '../../errors';
import { messageOf, SigningError } from '../errors';
import { openssl, type TokenTurn } from '../native';
import type { TokenUri } from './token-uri';
import type * as Pkcs11 from 'pkcs11js';

/** What pkcs11js exports: PKCS#11's constants, and the class that calls a driver. */
export type Cryptoki = typeof Pkcs11;

/** A driver that is initialised, and that no other call may use until it is closed. */
export interface TokenDriver {
  /** PKCS#11's constants, whose names all start with CK. */
  ck: Cryptoki;
  /** The driver's functions. */
  api: Pkcs11.PKCS11;
  /** This call's place at the head of the queue, which `closeDriver` gives up. */
  turn: TokenTurn;
  /** The driver, as it was given to the dynamic loader. */
  path: string;
  /** The entry file of pkcs11js. */
  packagePath: string;
}

/** p11-kit's proxy offers the tokens of every driver that the system has registered. */
const DEFAULT_DRIVER = 'p11-kit-proxy.so';

/** Where distributions put drivers, outside the dynamic loader's search path. */
const DRIVER_FOLDERS = [
  `/usr/lib/${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu/pkcs11`,
  ...['/usr/lib64/pkcs11', '/usr/lib/pkcs11', '/usr/local/lib/pkcs11', '/usr/lib/softhsm'],
];

/** Whether the error is a driver's, with one of these return codes. */
export function hasCode(error: unknown, ...codes: number[]): boolean {
  return codes.includes((Object(error) as Pkcs11.Pkcs11Error).code);
}

/** Throws as pkcs11js would, unless the return code is CKR_OK. */
export function checkCode(ck: Cryptoki, code: number): void {
  if (code === ck.CKR_OK) return;
  const name = Object.entries(ck).find(([key, value]) => key.startsWith('CKR_') && value === code);
  throw new ck.Pkcs11Error(name?.[0] ?? `the error 0x${code.toString(16)}`, code);
}

/** Turns a driver's error into ours. Any other error is returned as it is. */
export function tokenError(label: string, cause: unknown): unknown {
  if (cause instanceof FcrError || !('method' in Object(cause))) return cause;
  const problem = `the token refused: ${messageOf(cause)}`;
  return new SigningError('key-unavailable', label, problem, { cause });
}

/** Whether this process is a single executable application, which cannot run other scripts. */
export function isExecutable(): boolean {
  return process.getBuiltinModule('node:sea').isSea();
}

function foldersIn(variable: string): string[] {
  return (process.env[variable] ?? '').split(delimiter).filter(Boolean);
}

/**
 * The executable looks only beside itself and in NODE_PATH. Node would also search every folder
 * above it, such as /tmp/node_modules, which another user may own.
 */
function findPackageForExecutable(): string {
  const manifest = [join(dirname(process.execPath), 'node_modules'), ...foldersIn('NODE_PATH')]
    .map((folder) => resolve(folder, 'pkcs11js/package.json'))
    .find((path) => existsSync(path));
  if (!manifest) throw new Error('pkcs11js is neither beside the executable nor in NODE_PATH');
  return createRequire(manifest).resolve('./');
}

function loadPackage(label: string): { ck: Cryptoki; packagePath: string } {
  try {
    // Unlike require(), createRequire() is hidden from bundlers.
    const packagePath = isExecutable()
      ? findPackageForExecutable()
      : createRequire(__filename).resolve('pkcs11js');
    return { ck: createRequire(packagePath)(packagePath) as Cryptoki, packagePath };
  } catch (cause) {
    const problem = `a token needs the package pkcs11js; run "npm install pkcs11js" beside ngte (${messageOf(cause).split('\n', 1).join('')})`;
    throw new SigningError('key-unavailable', label, problem, { cause });
  }
}

/** RFC 7512 has a `module-name` leave out `lib` and `.so`, and ignores its case. */
function isNamed(path: string, name: string): boolean {
  const stem = basename(path.toLowerCase()).replace(/\.so(\.\d+)*$/, '');
  return path.includes('.so') && [name, `lib${name}`].some((each) => each.toLowerCase() === stem);
}

function filesNamed(name: string, folders: string[]): string[] {
  return folders.flatMap((folder) => {
    try {
      const files = readdirSync(folder).filter((file) => isNamed(file, name));
      return files.sort().map((file) => resolve(folder, file));
    } catch {
      return [];
    }
  });
}

/** The libraries that the URI may mean, in the order in which to try them. */
function driverPaths({ label, attributes }: TokenUri): string[] {
  const path = attributes.get('module-path')?.toString();
  const name = attributes.get('module-name')?.toString();
  if (name === undefined) return [path ?? (process.env['NGTE_PKCS11_MODULE'] || DEFAULT_DRIVER)];
  if (path === undefined) {
    const spellings = new Set([name, name.toLowerCase()]);
    return [
      ...[...spellings].flatMap((each) => [`${each}.so`, `lib${each}.so`]),
      ...filesNamed(name, [...foldersIn('LD_LIBRARY_PATH').filter(isAbsolute), ...DRIVER_FOLDERS]),
    ];
  }
  const paths = isNamed(path, name) ? [path] : filesNamed(name, [path]);
  if (paths.length > 0) return paths;
  const problem = 'its module-path is neither the module-name it gives, nor a folder that holds it';
  throw new SigningError('key-unavailable', label, problem);
}

/** Loads and initialises the first of `paths` that is a driver, and returns its path. */
function startDriver(ck: Cryptoki, turn: TokenTurn, label: string, paths: string[]): string {
  let cause: unknown;
  for (const path of paths) {
    try {
      openssl.loadTokenDriver(turn, path);
    } catch (error) {
      cause = error;
      continue;
    }
    try {
      checkCode(ck, openssl.initializeTokenDriver(turn));
      return path;
    } catch (cause) {
      const problem = `the PKCS#11 module ${path} did not start; check its configuration (${messageOf(cause)})`;
      throw new SigningError('key-unavailable', label, problem, { cause });
    }
  }
  const problem = `cannot load the PKCS#11 module ${paths.join(' or ')}; name the right one with ?module-path= or NGTE_PKCS11_MODULE (${messageOf(cause)})`;
  throw new SigningError('key-unavailable', label, problem, { cause });
}

/**
 * A driver that is built on OpenSSL shares Node's error queue, and Node would blame what it left
 * there on the program's next use of node:crypto. So the queue is emptied after every call.
 */
function clearingErrors(api: Pkcs11.PKCS11): Pkcs11.PKCS11 {
  return new Proxy(api, {
    get:
      (target, name) =>
      (...args: unknown[]): unknown => {
        try {
          return Reflect.apply(Reflect.get(target, name) as () => unknown, target, args);
        } finally {
          openssl.clearErrorQueue();
        }
      },
  });
}

function waitForTurn(): Promise<TokenTurn> {
  return new Promise((resolve) => {
    const turn = openssl.queueTokenTurn(() => {
      resolve(turn);
    });
  });
}

/** Waits until no other call in the process uses a token. Pass the result to `closeDriver`. */
export async function openDriver(uri: TokenUri): Promise<TokenDriver> {
  const { ck, packagePath } = loadPackage(uri.label);
  const paths = driverPaths(uri);
  const turn = await waitForTurn();
  try {
    const path = startDriver(ck, turn, uri.label, paths);
    const api = clearingErrors(new ck.PKCS11());
    api.load(path);
    return { ck, api, turn, path, packagePath };
  } catch (error) {
    openssl.endTokenTurn(turn);
    throw error;
  }
}

/** Leaves the driver and the token as they were found. It may be called more than once. */
export function closeDriver({ turn }: TokenDriver): void {
  openssl.endTokenTurn(turn);
}
