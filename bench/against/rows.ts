// The work on which two checkouts are compared. Unless a row says otherwise, its containers are in
// mode 2 and come from the Pascal reference, and its calls have default options.

import { join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import type { Dialect } from 'ngte';
import { ngte } from '../engines';
import { isOriginal, originalFiles, ownFiles, pascalFiles, signedFiles } from '../files';
import { type Kind, KINDS, original, originals, type Size, SIZES } from '../inputs';
import { type Check, Isolated, type Work } from '../isolated';
import { type Contender, equalTo } from '../measure';
import { program } from '../programs';
import { scratchFile, scratchPath } from '../scratch';
import { opensslDecrypt } from '../suites/cipher';

export interface Row {
  name: string;
  /** The size of the original file in one call. */
  size: number;
  contender(root: string): Contender;
}

/** A `note` becomes part of the row's name. */
type Extra = Omit<Work, 'call' | 'inputs'> & { note?: string };

function row(name: string, size: Size, work: () => [Work, Check?]): Row {
  return {
    name,
    size: SIZES[size],
    contender(root) {
      const [job, isRight] = work();
      return new Isolated({ ...job, root }, isRight);
    },
  };
}

function title(call: string, kind: Kind, size: Size, note?: string, inFlight?: number): string {
  return [call, `${kind} ${size}`, note, inFlight && `${inFlight} in flight`]
    .filter(Boolean)
    .join(', ');
}

function reading(
  call: Work['call'],
  kind: Kind,
  size: Size,
  {
    note,
    files = () => pascalFiles(kind, size),
    ...extra
  }: Extra & { files?: () => string[] } = {},
): Row {
  const givesOriginal = !['verifyFile', 'inspect', 'wrongPassword'].includes(call);
  return row(title(call, kind, size, note, extra.inFlight), size, () => [
    { call, inputs: files(), ...extra },
    givesOriginal ? isOriginal(kind, size) : undefined,
  ]);
}

function writing(call: Work['call'], kind: Kind, size: Size, { note, ...extra }: Extra = {}): Row {
  return row(title(call, kind, size, note, extra.inFlight), size, () => [
    { call, inputs: originalFiles(kind, size), ...extra },
    isOriginal(kind, size, (container) => ngte.decodeSync(container).data),
  ]);
}

function blowfish(call: 'encrypt' | 'decrypt', mode: 'ecb' | 'cbc', size: Size): Row {
  return row(`Blowfish ${mode.toUpperCase()} ${call}, ${size}`, size, () => {
    const encrypted = original('zip', SIZES[size]);
    const plain = opensslDecrypt(mode, encrypted);
    const [from, to] = call === 'encrypt' ? [plain, encrypted] : [encrypted, plain];
    return [
      { call, inputs: [scratchFile('blocks', from)], options: { mode }, into: to.length },
      equalTo(to),
    ];
  });
}

function inMode(call: Work['call'], size: Size, mode: number): Row {
  const files = (): string[] => pascalFiles('text', size, mode);
  return reading(call, 'text', size, { note: `mode ${mode}`, files });
}

function inDialect(kind: Kind, size: Size, dialect: Partial<Dialect>, name = 'route.csv'): Row {
  const note = [...Object.values(dialect), name].join(' ');
  const files = (): string[] => ownFiles(kind, size, { dialect, name });
  return reading('decodeSync', kind, size, { note, files });
}

function inParts(call: Work['call'], size: Size, partSizeKb: number): Row {
  const files = (): string[] => ownFiles('zip', size, { partSizeKb });
  return reading(call, 'zip', size, { note: `parts of ${partSizeKb} KiB`, files });
}

/**
 * The calls whose memory is bounded. None of these rows holds a file in memory, so their peak RSS
 * is the package's own. This checkout writes their containers, as Pascal would take minutes.
 */
function bounded(kind: Kind, size: Size): Row[] {
  const files = (): string[] => ownFiles(kind, size, { level: 1 });
  return (['streamFile', 'verifyFile', 'restoreFile'] as const).map((call) =>
    reading(call, kind, size, { files }),
  );
}

function command(name: string, args: () => string[]): Row {
  return {
    name: `${name}, text 4 KiB`,
    size: SIZES['4 KiB'],
    contender: (root) =>
      program(process.execPath, [
        join(root, `dist/cli/bin/${name.replace(/ .*/, '')}.js`),
        ...args(),
      ]) as Contender,
  };
}

const MANY = { inFlight: 16 };

/** The rows by group. Those in `main` are what a server mostly does. */
export const ROWS: Record<string, Row[]> = {
  main: [
    reading('stream', 'text', '64 KiB', MANY),
    reading('stream', 'zip', '64 KiB', MANY),
    reading('stream', 'text', '1 MiB', MANY),
    reading('stream', 'zip', '24 MiB'),
    reading('loadFile', 'zip', '24 MiB'),
    reading('verifyFile', 'zip', '24 MiB'),
    inParts('decodeParts', '24 MiB', 1024),
    reading('decodeSync', 'text', '4 KiB'),
    reading('decode', 'text', '4 KiB'),
    reading('decodeSync', 'zip', '4 KiB'),
    reading('decode', 'zip', '4 KiB'),
    reading('decode', 'text', '4 KiB', MANY),
  ],
  memory: [
    // 32 MiB is about the most that a streaming job decodes in one piece.
    ...bounded('zip', '32 MiB'),
    ...bounded('text', '32 MiB'),
    ...bounded('zip', '256 MiB'),
    ...bounded('text', '256 MiB'),
    writing('createFile', 'zip', '256 MiB'),
  ],
  sync: [
    ...KINDS.map((kind) => reading('decodeSync', kind, '1 MiB')),
    reading('decodeSync', 'executable', '64 KiB'),
    ...KINDS.map((kind) => reading('decodeSync', kind, '24 MiB')),
    reading('decodeSync', 'zip', '24 MiB', {
      note: 'stored',
      files: () => ownFiles('zip', '24 MiB'),
    }),
    reading('decodeSync', 'text', '1 MiB', { note: 'into', into: SIZES['1 MiB'] + 4 }),
    reading('decodeSync', 'text', '1 MiB', { note: 'zlib only', env: { NGTE_INFLATE: 'zlib' } }),
    reading('inspect', 'text', '4 KiB'),
  ],
  async: [
    reading('decode', 'text', '4 KiB', { inFlight: 1024 }),
    reading('decode', 'text', '64 KiB', MANY),
    reading('decode', 'text', '1 MiB', MANY),
    reading('decode', 'zip', '1 MiB', MANY),
    reading('decode', 'zip', '24 MiB'),
    reading('decode', 'text', '24 MiB'),
    reading('decode', 'zip', '24 MiB', { note: 'signal and onProgress', isWatched: true }),
    reading('decode', 'text', '1 MiB', { note: 'into', into: SIZES['1 MiB'] + 4 }),
    reading('wrongPassword', 'zip', '1 MiB'),
  ],
  files: [
    reading('loadFile', 'text', '4 KiB', MANY),
    reading('loadFile', 'text', '24 MiB'),
    inParts('loadFile', '1 MiB', 128),
    reading('signedLoadFile', 'zip', '1 MiB', { files: () => signedFiles('zip', '1 MiB') }),
    reading('routex', 'text', '64 KiB'),
    reading('verifyFile', 'text', '4 KiB'),
    reading('verifyFile', 'text', '24 MiB'),
    reading('restoreFile', 'text', '4 KiB'),
    reading('restoreFile', 'text', '24 MiB'),
    writing('createFile', 'text', '4 KiB'),
    writing('createFile', 'zip', '24 MiB'),
  ],
  streams: [
    reading('stream', 'text', '4 KiB'),
    reading('stream', 'text', '24 MiB'),
    reading('streamFile', 'zip', '24 MiB'),
    reading('streamFile', 'text', '48 MiB'),
    inParts('streamParts', '24 MiB', 1024),
    inMode('stream', '1 MiB', 1),
  ],
  modes: [
    ...[0, 1, 3].map((mode) => inMode('decodeSync', '4 KiB', mode)),
    ...[0, 1].map((mode) => inMode('decodeSync', '24 MiB', mode)),
  ],
  dialects: [
    reading('decodeSync', 'text', '4 KiB', {
      note: 'Маршрут.csv',
      files: () => pascalFiles('text', '4 KiB', 2, 'Маршрут'),
    }),
    inDialect('text', '4 KiB', { name: 'utf8', dataSizeBytes: 8 }, '航路図.csv'),
    inDialect('text', '4 KiB', { cipher: 'dcpcrypt', key: 'sha1' }),
    inDialect('zip', '1 MiB', { cipher: 'cbc-pkcs7', deflate: 'gzip' }),
  ],
  writing: [
    writing('encodeSync', 'text', '4 KiB'),
    ...KINDS.map((kind) => writing('encode', kind, '4 KiB')),
    writing('encode', 'text', '64 KiB', MANY),
    writing('encode', 'text', '1 MiB'),
    writing('encode', 'executable', '1 MiB'),
    writing('encode', 'zip', '24 MiB'),
    writing('encode', 'text', '24 MiB'),
    writing('encodeSync', 'text', '1 MiB', { note: 'mode 1', options: { mode: 1 } }),
  ],
  primitives: [
    blowfish('decrypt', 'ecb', '4 KiB'),
    blowfish('decrypt', 'ecb', '1 MiB'),
    blowfish('encrypt', 'cbc', '64 KiB'),
    row('inflate, text 1 MiB', '1 MiB', () => {
      const inputs = originals('text', '1 MiB').map((text, i) =>
        scratchFile(`deflated/${i}`, deflateSync(text)),
      );
      return [{ call: 'inflate', inputs }, isOriginal('text', '1 MiB')];
    }),
    row('deflate, text 64 KiB', '64 KiB', () => [
      { call: 'deflate', inputs: originalFiles('text', '64 KiB') },
      isOriginal('text', '64 KiB', inflateSync),
    ]),
  ],
  commands: [
    command('filecrypt', () => [
      `fnm=${originalFiles('text', '4 KiB')[0] as string};outnm=${scratchPath('output')}`,
    ]),
    command('ngte verify', () => ['verify', pascalFiles('text', '4 KiB')[0] as string]),
  ],
};
