// Puts the benchmark's inputs on disk, bare or as containers from one of three writers. Each
// function gives one path for each of `originals(kind, size)`, and writes its files only once.

import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { EncodeOptions } from 'ngte';
import { ngte } from './engines';
import { type Kind, originals, type Size } from './inputs';
import { equalTo } from './measure';
import { pascal, run } from './programs';
import { plainEncode } from './runner/plain-node';
import { scratchFile } from './scratch';

const written = new Map<string, string[]>();

/** Calls `write` with the name of a new scratch folder, unless it has been called for `key`. */
function once(key: unknown[], write: (folder: string) => string[]): string[] {
  const name = JSON.stringify(key);
  const paths = written.get(name) ?? write(`inputs/${written.size}`);
  written.set(name, paths);
  return paths;
}

export function originalFiles(kind: Kind, size: Size): string[] {
  return once(['original', kind, size], (folder) =>
    originals(kind, size).map((data, i) => scratchFile(`${folder}/route${i}.csv`, data)),
  );
}

/** Containers from the Pascal reference, each with a stored name of its own. */
export function pascalFiles(kind: Kind, size: Size, mode = 2, stem = 'route'): string[] {
  return once(['pascal', kind, size, mode, stem], (folder) => {
    const writer = pascal();
    if (!writer) throw new Error('The files are written by test/reference, which needs fpc');
    const paths = originals(kind, size).map((data, i) =>
      scratchFile(`${folder}/${stem}${i}.csv`, data),
    );
    // One shell starts them all, because forking this large process is slow.
    const script = `for path; do "$0" encode "$path" "$path.ngte" ${mode}; done`;
    run('sh', '-ec', script, writer, ...paths);
    for (const path of paths) rmSync(path);
    return paths.map((path) => `${path}.ngte`);
  });
}

/** Containers from the Pascal reference, with openssl's signatures and `signer.pem` beside them. */
export function signedFiles(kind: Kind, size: Size): string[] {
  return once(['signed', kind, size], () => {
    const paths = pascalFiles(kind, size, 2, 'signed');
    const script = `openssl ecparam -genkey -name prime256v1 -out "$0.key"
      openssl req -x509 -subj /CN=Bench -key "$0.key" -out "$0.pem"
      for path; do
        openssl cms -sign -binary -in "$path" -signer "$0.pem" -inkey "$0.key" -outform DER -out "$path.p7s"
      done`;
    run('sh', '-ec', script, join(dirname(paths[0] as string), 'signer'), ...paths);
    return paths;
  });
}

/** Containers in mode 2 from `node:zlib` and `node:crypto`. */
export function plainNodeFiles(kind: Kind, size: Size): string[] {
  return once(['plain Node', kind, size], (folder) =>
    originals(kind, size).map((data, i) => scratchFile(`${folder}/${i}.ngte`, plainEncode(data))),
  );
}

/** Containers from this checkout. The path of a split set is that of its first part. */
export function ownFiles(
  kind: Kind,
  size: Size,
  options: EncodeOptions & { name?: string; partSizeKb?: number } = {},
): string[] {
  const suffix = (part: number): string => (part > 1 ? `.${String(part).padStart(3, '0')}` : '');
  return once(['own', kind, size, options], (folder) =>
    originals(kind, size).map((data, i) => {
      const parts = ngte.encodePartsSync(data, { name: 'route.csv', partSizeKb: 0, ...options });
      return parts.map((part, at) =>
        scratchFile(`${folder}/${i}/update.ngte${suffix(at + 1)}`, part),
      )[0] as string;
    }),
  );
}

/** A check that output number `index`, once `unwrap` has had it, is that original file. */
export function isOriginal(
  kind: Kind,
  size: Size,
  unwrap = (output: Buffer): Buffer => output,
): (output: Buffer, index: number) => void {
  return (output, index) => {
    equalTo(originals(kind, size)[index] as Buffer)(unwrap(output));
  };
}
