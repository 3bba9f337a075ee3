// Finds and loads the two native addons. When one does not load, the error gives the cause and the
// command that mends it. The standalone executables have embedded-addon.ts in this file's place.

import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { BUNDLED_MESSAGE } from './check-node';
import { architectureOf, glibcVersion, libc } from './system';

export type AddonName = 'ngte' | 'ngte_signing';

// Next.js, Vercel and Nitro deploy only the files that they find by reading this source, with
// @vercel/nft or a tracer like it. So each path here must remain __dirname joined to a literal.
const COMPILED_ADDONS = {
  ngte: join(__dirname, '../../build/Release/ngte.node'),
  ngte_signing: join(__dirname, '../../build/Release/ngte_signing.node'),
};
// Naming the folder has all of it deployed, so the machine that traces may have another CPU.
const PREBUILDS = join(__dirname, '../../prebuilds');

/**
 * Loads the addon that was compiled on this machine, or else the prebuilt one.
 *
 * @returns The addon's exports, which the caller gives a type.
 * @throws Error with advice for the user, if neither loads.
 */
export function loadAddon(name: AddonName): unknown {
  // In a bundle, __dirname is the bundle's folder.
  if (!existsSync(join(__dirname, '../../dist/host/load-addon.js'))) {
    throw new Error(BUNDLED_MESSAGE);
  }

  const prebuilt = join(PREBUILDS, `${process.platform}-${process.arch}`, `${name}.${libc()}.node`);
  let firstFailure: Error | undefined;
  for (const path of [COMPILED_ADDONS[name], prebuilt].filter((path) => existsSync(path))) {
    try {
      return createRequire(path)(path);
    } catch (cause) {
      const message = `ngte could not load ${path}: ${whyNotLoaded(path, cause)}`;
      firstFailure ??= new Error(message, { cause });
    }
  }
  throw firstFailure ?? new Error(whyMissing(name));
}

function whyMissing(name: AddonName): string {
  if (process.platform !== 'linux') return `ngte runs only on Linux, not on ${process.platform}`;
  if (name === 'ngte_signing' && existsSync(COMPILED_ADDONS.ngte)) {
    return (
      "ngte was built without its signing addon, which needs the headers of Node's OpenSSL " +
      `(libssl-dev, with a distribution's Node). ${howToBuild()}`
    );
  }
  return (
    `ngte has no prebuilt addon for ${process.arch} with ${libc()}, and none was built here: ` +
    `its install script was blocked, or ran on another system. ${howToBuild()}`
  );
}

/** Turns the dynamic loader's complaint about the addon at `path` into a cause and a remedy. */
function whyNotLoaded(path: string, error: unknown): string {
  if ((error as NodeJS.ErrnoException).code === 'ERR_DLOPEN_DISABLED') {
    return 'this Node forbids addons. Drop --no-addons, or add --allow-addons';
  }
  // The loader's own words for this are "No such file or directory".
  const architecture = architectureOf(path);
  if (architecture && architecture !== process.arch) {
    return `it is for ${architecture}, and this Node is for ${process.arch}. ${howToBuild()}`;
  }

  const complaint = (error instanceof Error ? error.message : String(error)).split('\n', 1).join();
  const glibc = /GLIBC_([\d.]+)' not found/.exec(complaint)?.[1];
  if (glibc) {
    return `it needs glibc ${glibc} or later, and this system has ${glibcVersion() ?? 'none'}. ${howToBuild()}`;
  }
  if (complaint.includes('failed to map segment')) {
    return 'its file system is mounted noexec, or memory ran out. Install ngte where programs may run';
  }
  return `${complaint.replace(`${path}: `, '')}. ${howToBuild()}`;
}

/** Unlike `npm rebuild`, this command suits a global install, and runs where scripts are blocked. */
function howToBuild(): string {
  const tools =
    libc() === 'musl'
      ? 'apk add g++ make python3 zlib-dev zlib-static'
      : 'apt-get install g++ make python3 zlib1g-dev libdeflate-dev';
  const quotedFolder = `'${dirname(PREBUILDS).replaceAll("'", "'\\''")}'`;
  return `To build it, install the tools (${tools}), and as the folder's owner run: npm run install --prefix ${quotedFolder}`;
}
