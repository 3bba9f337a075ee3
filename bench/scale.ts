// Peak memory and time of each streaming job, at two sizes.

import { closeSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { DIST } from './engines';
import { input, MiB } from './inputs';
import { run, scratchFile, scratchPath, secondsOfProcess } from './programs';
import { table, verdict } from './tables';

const SIZES_MIB = [200, 2250];
const MAX_PEAK_MIB = 160;

// Mostly zip, like the vendor's example, with enough text to keep deflate at work.
function writeSource(path: string, mebibytes: number): void {
  const fd = openSync(path, 'w');
  for (let i = 0; i < mebibytes; i += 10)
    writeSync(fd, Buffer.concat([input('zip', 9 * MiB), input('text', MiB)]));
  closeSync(fd);
}

function measure(mebibytes: number): Map<string, { seconds: number; peakMib: number }> {
  const [source, container, restored, status] = ['big', 'big.ngte', 'restored', 'status'].map(
    scratchPath,
  ) as [string, string, string, string];
  const hook = `process.on('exit', () => require('fs').writeFileSync(${JSON.stringify(status)}, require('fs').readFileSync('/proc/self/status')))`;
  const call = (name: string, ...args: unknown[]): string[] => [
    '-e',
    `require(${JSON.stringify(DIST)}).${name}(...${JSON.stringify(args)})`,
  ];
  const ngte = join(DIST, 'cli/bin/ngte.js');
  const jobs = {
    createFile: call('createFile', source),
    verifyFile: call('verifyFile', container),
    restoreFile: call('restoreFile', container, { outName: 'restored' }),
    filecrypt: [join(DIST, 'cli/bin/filecrypt.js'), `fnm=${source}`],
    'ngte encode': [ngte, 'encode', source, '--force'],
    'ngte decode': [ngte, 'decode', container, '-o', restored, '--force'],
  };

  writeSource(source, mebibytes);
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
  run('cmp', source, restored);
  for (const path of [source, container, restored]) rmSync(path);
  return new Map(results);
}

export function scaleTable(): string {
  const columns = SIZES_MIB.map(measure);
  const rows = [...(columns[0]?.keys() ?? [])].map((job) => {
    const results = columns.flatMap((column) => column.get(job) ?? []);
    const cells = results.map(
      ({ seconds, peakMib }) => `${seconds.toFixed(2)} s, ${peakMib.toFixed(0)} MiB`,
    );
    return [
      `\`${job}\``,
      ...cells,
      verdict(results.every(({ peakMib }) => peakMib < MAX_PEAK_MIB)),
    ];
  });
  return table(
    ['time and peak RSS', ...SIZES_MIB.map((size) => `${size} MiB`), `under ${MAX_PEAK_MIB} MiB`],
    rows,
  );
}
