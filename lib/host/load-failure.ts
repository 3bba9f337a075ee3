// Says why an addon did not load, and what will mend it.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { architectureOf, glibcVersion, libc } from './system';

export function explainMissing(root: string, name: string): string {
  if (process.platform !== 'linux') return `ngte runs only on Linux, not on ${process.platform}`;
  if (name === 'ngte_signing' && existsSync(join(root, 'build/Release/ngte.node'))) {
    return (
      "ngte was built without its signing addon, which needs the headers of Node's OpenSSL " +
      `(libssl-dev, with a distribution's Node). ${howToBuild(root)}`
    );
  }
  return (
    `ngte has no prebuilt addon for ${process.arch} with ${libc()}, and none was built here: ` +
    `its install script was blocked, or ran on another system. ${howToBuild(root)}`
  );
}

export function explainRefused(root: string, path: string, error: unknown): string {
  const said = (error instanceof Error ? error.message : String(error)).split('\n', 1).join();
  const failed = `ngte could not load ${path}`;

  if ((error as NodeJS.ErrnoException).code === 'ERR_DLOPEN_DISABLED') {
    return `${failed}: this Node forbids addons. Drop --no-addons, or add --allow-addons`;
  }
  // The dynamic loader's own words for this are "No such file or directory".
  const architecture = architectureOf(path);
  if (architecture && architecture !== process.arch) {
    return `${failed}: it is for ${architecture}, and this Node is for ${process.arch}. ${howToBuild(root)}`;
  }
  const glibc = /GLIBC_([\d.]+)' not found/.exec(said)?.[1];
  if (glibc) {
    return `${failed}: it needs glibc ${glibc} or later, and this system has ${glibcVersion() ?? 'none'}. ${howToBuild(root)}`;
  }
  if (said.includes('failed to map segment')) {
    return `${failed}: its file system is mounted noexec, or memory ran out. Install ngte where programs may run`;
  }
  return `${failed}: ${said.replace(`${path}: `, '')}. ${howToBuild(root)}`;
}

/** Unlike `npm rebuild`, this suits a global install too, and npm runs it where scripts are blocked. */
function howToBuild(root: string): string {
  const tools =
    libc() === 'musl'
      ? 'apk add g++ make python3 zlib-dev zlib-static'
      : 'apt-get install g++ make python3 zlib1g-dev libdeflate-dev';
  return `To build it, install the tools (${tools}), and as the folder's owner run: npm run install --prefix '${root.replaceAll("'", "'\\''")}'`;
}
