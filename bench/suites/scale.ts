// Peak memory and time of each streaming job, at two sizes.

import { closeSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { DIST } from '../engines';
import { original, MiB } from '../inputs';
import { run, secondsOfProcess } from '../programs';
import { scratchFile, scratchPath } from '../scratch';
import { table } from '../tables';
import type { Suite } from './suite';

const SIZES_MIB = [50, 300];

// Mostly zip, like the vendor's example, with enough text to keep deflate at work.
function writeOriginal(path: string, mebibytes: number): void {
  const fd = openSync(path, 'w');
  for (let i = 0; i < mebibytes; i += 10)
    writeSync(fd, Buffer.concat([original('zip', 9 * MiB), original('text', MiB)]));
  closeSync(fd);
}

function measure(mebibytes: number): Map<string, { seconds: number; peakMib: number }> {
  const [big, container, restored, status] = ['big', 'big.ngte', 'restored', 'status'].map(
    scratchPath,
  ) as [string, string, string, string];
  const hook = `process.on('exit', () => require('fs').writeFileSync(${JSON.stringify(status)}, require('fs').readFileSync('/proc/self/status')))`;
  const call = (name: string, ...args: unknown[]): string[] => [
    '-e',
    `require(${JSON.stringify(DIST)}).${name}(...${JSON.stringify(args)})`,
  ];
  const streamToNowhere = `const [, dist, path] = process.argv;
    fs.createReadStream(path).pipe(require(dist).createDecodeStream()).resume()`;
  const ngte = join(DIST, 'cli/bin/ngte.js');
  const jobs = {
    createFile: call('createFile', big),
    verifyFile: call('verifyFile', container),
    restoreFile: call('restoreFile', container, { outName: 'restored' }),
    createDecodeStream: ['-e', streamToNowhere, DIST, container],
    filecrypt: [join(DIST, 'cli/bin/filecrypt.js'), `fnm=${big}`],
    'ngte decode': [ngte, 'decode', container, '-o', restored, '--force'],
  };

  writeOriginal(big, mebibytes);
  const results = Object.entries(jobs).map(([name, args]) => {
    const seconds = secondsOfProcess(
      process.execPath,
      '-r',
      scratchFile('hook.js', Buffer.from(hook)),
      ...args,
    );
    return [
      name,
      { seconds, peakMib: Number(/VmHWM:\s*(\d+)/.exec(readFileSync(status, 'utf8'))?.[1]) / 1024 },
    ] as const;
  });
  run('cmp', big, restored);
  for (const path of [big, container, restored]) rmSync(path);
  return new Map(results);
}

export const scale: Suite = (isWanted) => {
  const sizes = SIZES_MIB.filter((size) => isWanted(`${size} MiB`));
  const columns = sizes.map(measure);
  const rows = [...(columns[0]?.keys() ?? [])].map((job) => [
    `\`${job}\``,
    ...columns
      .flatMap((column) => column.get(job) ?? [])
      .map(({ seconds, peakMib }) => `${seconds.toFixed(2)} s, ${peakMib.toFixed(0)} MiB`),
  ]);
  return table(['time and peak RSS', ...sizes.map((size) => `${size} MiB`)], rows);
};
