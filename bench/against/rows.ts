// The work on which two checkouts are compared.

import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import type { Dialect, EncodeOptions } from 'ngte';
import { ngte } from '../engines';
import { input, type Kind, KINDS, type Size, SIZES } from '../inputs';
import { Isolated, type Work } from '../isolated';
import { type Contender, equalTo } from '../measure';
import { pascal, program, run } from '../programs';
import { scratchFile, scratchPath } from '../scratch';
import { opensslDecrypt } from '../suites/cipher';

export interface Row {
  name: string;
  /** The bytes of source in one run. */
  size: number;
  contender(root: string): Contender;
}

type Extra = Omit<Work, 'call' | 'input'>;

/** Alone in a folder, where restoreFile() can put its source. */
function pascalFile(kind: Kind, size: Size, mode = 2, name = 'route.csv'): string {
  const folder = `${kind} ${size} ${mode} ${name}`;
  const path = scratchPath(`${folder}/update.ngte`);
  if (existsSync(path)) return path;
  const writer = pascal();
  if (!writer) throw new Error('The files are written by test/reference, which needs fpc');
  const source = scratchFile(`${folder}/${name}`, input(kind, SIZES[size]));
  run(writer, 'encode', source, path, String(mode));
  rmSync(source);
  return path;
}

function ourFile(
  kind: Kind,
  size: Size,
  options: EncodeOptions & { name?: string; partSizeKb?: number },
) {
  const parts = ngte.encodePartsSync(input(kind, SIZES[size]), {
    name: 'route.csv',
    partSizeKb: 0,
    ...options,
  });
  rmSync(scratchPath('ours'), { recursive: true, force: true });
  const suffix = (i: number): string => (i > 0 ? `.${String(i + 1).padStart(3, '0')}` : '');
  return parts.map((part, i) => scratchFile(`ours/update.ngte${suffix(i)}`, part))[0] as string;
}

function row(name: string, size: Size, work: () => [Work, ((output: Buffer) => void)?]): Row {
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
    file = () => pascalFile(kind, size),
    ...extra
  }: Extra & { note?: string; file?: () => string } = {},
): Row {
  const givesSource = !['verifyFile', 'inspect', 'wrongPassword'].includes(call);
  return row(title(call, kind, size, note, extra.inFlight), size, () => [
    { call, input: file(), ...extra },
    givesSource ? equalTo(input(kind, SIZES[size])) : undefined,
  ]);
}

function writing(
  call: Work['call'],
  kind: Kind,
  size: Size,
  { note, ...extra }: Extra & { note?: string } = {},
): Row {
  return row(title(call, kind, size, note, extra.inFlight), size, () => {
    const source = input(kind, SIZES[size]);
    const holdsSource = (file: Buffer): void => {
      equalTo(source)(ngte.decodeSync(file).data);
    };
    return [{ call, input: scratchFile('source', source), ...extra }, holdsSource];
  });
}

function blowfish(call: 'encrypt' | 'decrypt', mode: 'ecb' | 'cbc', size: Size): Row {
  return row(`Blowfish ${mode.toUpperCase()} ${call}, ${size}`, size, () => {
    const encrypted = input('zip', SIZES[size]);
    const plain = opensslDecrypt(mode, encrypted);
    const [from, to] = call === 'encrypt' ? [plain, encrypted] : [encrypted, plain];
    return [
      { call, input: scratchFile('blocks', from), options: { mode }, into: to.length },
      equalTo(to),
    ];
  });
}

function inDialect(kind: Kind, size: Size, dialect: Partial<Dialect>, name = 'route.csv'): Row {
  const note = [...Object.values(dialect), name].join(' ');
  return reading('decodeSync', kind, size, {
    note,
    file: () => ourFile(kind, size, { dialect, name }),
  });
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
const inMode = (call: Work['call'], size: Size, mode: number): Row =>
  reading(call, 'text', size, { note: `mode ${mode}`, file: () => pascalFile('text', size, mode) });
const smallAndLarge: Size[] = ['4 KiB', '24 MiB'];

/** By group. The main rows are what a server mostly does, and are timed for longer. */
export const ROWS: Record<string, Row[]> = {
  main: [
    reading('decodeSync', 'text', '4 KiB'),
    reading('decode', 'text', '4 KiB', MANY),
    reading('decode', 'text', '64 KiB', MANY),
    reading('loadFile', 'text', '4 KiB', MANY),
    reading('verifyFile', 'text', '24 MiB'),
    reading('restoreFile', 'text', '24 MiB'),
    reading('decodeSync', 'zip', '24 MiB'),
    blowfish('decrypt', 'ecb', '1 MiB'),
  ],
  sync: [
    ...KINDS.map((kind) => reading('decodeSync', kind, '1 MiB')),
    reading('decodeSync', 'zip', '4 KiB'),
    reading('decodeSync', 'executable', '64 KiB'),
    reading('decodeSync', 'text', '24 MiB'),
    reading('decodeSync', 'executable', '24 MiB'),
    reading('decodeSync', 'zip', '24 MiB', {
      note: 'stored',
      file: () => ourFile('zip', '24 MiB', {}),
    }),
    reading('decodeSync', 'text', '1 MiB', { note: 'into', into: SIZES['1 MiB'] + 4 }),
    reading('decodeSync', 'text', '1 MiB', { note: 'zlib only', env: { NGTE_INFLATE: 'zlib' } }),
    reading('inspect', 'text', '4 KiB'),
  ],
  async: [
    reading('decode', 'text', '4 KiB'),
    reading('decode', 'text', '4 KiB', { inFlight: 1024 }),
    reading('decode', 'text', '1 MiB', MANY),
    reading('decode', 'zip', '1 MiB', MANY),
    reading('decode', 'zip', '24 MiB'),
    reading('wrongPassword', 'zip', '1 MiB'),
  ],
  files: [
    reading('loadFile', 'text', '24 MiB'),
    reading('loadFile', 'zip', '1 MiB', {
      note: 'in parts',
      file: () => ourFile('zip', '1 MiB', { partSizeKb: 128 }),
    }),
    reading('verifyFile', 'zip', '24 MiB'),
    reading('restoreFile', 'text', '4 KiB'),
    writing('createFile', 'text', '4 KiB'),
    writing('createFile', 'zip', '24 MiB'),
  ],
  streams: [
    ...smallAndLarge.map((size) => reading('stream', 'text', size)),
    reading('stream', 'zip', '24 MiB'),
    inMode('stream', '1 MiB', 1),
  ],
  modes: [
    ...[0, 1, 3].map((mode) => inMode('decodeSync', '4 KiB', mode)),
    ...[0, 1].map((mode) => inMode('decodeSync', '24 MiB', mode)),
  ],
  dialects: [
    reading('decodeSync', 'text', '4 KiB', {
      note: 'Маршрут.csv',
      file: () => pascalFile('text', '4 KiB', 2, 'Маршрут.csv'),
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
    blowfish('encrypt', 'cbc', '64 KiB'),
    row('inflate, text 1 MiB', '1 MiB', () => {
      const text = input('text', SIZES['1 MiB']);
      return [{ call: 'inflate', input: scratchFile('stream', deflateSync(text)) }, equalTo(text)];
    }),
    row('deflate, text 64 KiB', '64 KiB', () => {
      const text = input('text', SIZES['64 KiB']);
      return [
        { call: 'deflate', input: scratchFile('source', text) },
        (stream) => {
          equalTo(text)(inflateSync(stream));
        },
      ];
    }),
  ],
  commands: [
    command('filecrypt', () => [
      `fnm=${scratchFile('source', input('text', SIZES['4 KiB']))};outnm=${scratchPath('output')}`,
    ]),
    command('ngte verify', () => ['verify', pascalFile('text', '4 KiB')]),
  ],
};
