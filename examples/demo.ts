// npm run demo: a short tour, with the node executable as the file to send.

import { spawnSync } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { capabilities, createFile, decodeSync, encode, FcrError, loadFile, verifyFile } from 'ngte';
import { createTrust, seal, SigningError, signFile, unseal } from 'ngte/signing';

function show(title: string, text: string): void {
  console.log(`${title.padEnd(16)}${text}`);
}

// The best of three, as the first run pays for fresh memory.
function megabytesPerSecond(size: number, work: () => unknown): number {
  const rates = [1, 2, 3].map(() => {
    const start = performance.now();
    work();
    return size / 1e3 / (performance.now() - start);
  });
  return Math.round(Math.max(...rates));
}

async function signAndSeal(path: string): Promise<void> {
  const selfSigned = 'req -x509 -newkey rsa:2048 -noenc -subj /CN=Updates -keyout -';
  const { status, stdout: identity } = spawnSync('openssl', selfSigned.split(' '));
  if (status !== 0) {
    show('Sign', 'skipped: the demo needs the openssl command to make a certificate');
    return;
  }
  const signed = await signFile(path, { key: identity, version: 7 });
  const { signers = [] } = await verifyFile(path, { trust: createTrust({ anchors: identity }) });
  const names = signers.map(({ subject }) => subject).join(', ');
  show('Sign', `${basename(signed.path)} covers every part, and verifies as ${names}`);

  const trust = createTrust({ anchors: identity, minVersion: 8 });
  await verifyFile(path, { trust }).catch((error: unknown) => {
    if (!(error instanceof SigningError)) throw error;
    show('Roll back', `version 7 is refused where 8 is wanted (${error.reason})`);
  });

  const envelope = await seal(Buffer.from('Hello'), { to: identity });
  const opened = await unseal(envelope, { key: identity });
  show('Seal', `"${opened.toString()}", from an envelope of ${envelope.length} bytes`);
}

async function tour(folder: string): Promise<void> {
  const { blowfish, inflate, zlib } = capabilities();
  show('Engines', `Blowfish ${blowfish}, inflate ${inflate}, zlib ${zlib}`);

  const original = await readFile(process.execPath);
  const options = { outPath: join(folder, 'update.ngte'), partSizeKb: 16 * 1024, level: 1 };
  const { paths } = await createFile(process.execPath, options);
  show('Split', `${original.length} bytes into ${paths.map((path) => basename(path)).join(', ')}`);

  const lastPart = paths.at(-1) ?? '';
  const loaded = await loadFile(lastPart);
  if (!loaded.data.equals(original)) throw new Error('The restored file differs from the original');
  show('Restore', `"${loaded.name}", starting from ${basename(lastPart)}: identical`);

  const encrypted = await encode(original, { name: 'node', mode: 1 });
  const rate = megabytesPerSecond(original.length, () =>
    decodeSync(encrypted, { into: loaded.data }),
  );
  show('Decrypt', `${rate} MB/s into a reused buffer, CRC included`);

  const foreign = await encode(Buffer.from('Hello'), {
    name: 'a.txt',
    dialect: { cipher: 'dcpcrypt', key: 'sha1' },
  });
  const { cipher, key } = decodeSync(foreign).dialect;
  show('Detect', `a file from another writer has the cipher ${cipher} and the key ${key}`);

  await verifyFile(lastPart, { password: 'guess' }).catch((error: unknown) => {
    if (!(error instanceof FcrError)) throw error;
    show('Refuse', `${error.code} (${error.reason ?? ''})`);
  });

  await signAndSeal(lastPart);
}

void mkdtemp(join(tmpdir(), 'ngte-demo-')).then((folder) =>
  tour(folder).finally(() => rm(folder, { recursive: true })),
);
