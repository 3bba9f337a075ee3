// A program that compiled against version 1.0.0. It reads what it can, as that is what a wider type breaks.

import * as ngte from 'ngte';
import { Blowfish, crc32, deflate, inflate } from 'ngte/primitives';
import { LoadDataFileToByteArr, RLib_CreateDataFile } from 'ngte/routex';

const dialect: ngte.Dialect = {
  signature: 'CEDF',
  dataSizeBytes: 4,
  name: 'utf16-chars',
  cipher: 'fpc',
  key: 'raw',
  passwordEncoding: 'utf8',
  deflate: 'zlib',
  crc: 'standard',
  split: 'sliced',
};

const advice: Record<ngte.FcrReason, string> = {
  truncated: 'fetch it again',
  'bad-header': 'fetch it again',
  'wrong-password': 'ask',
  corrupt: 'fetch it again',
  'too-large': 'raise the limit',
  'unsafe-name': 'name it',
};

export function adviceFor(error: unknown): string | undefined {
  return error instanceof ngte.FcrError && error.reason ? advice[error.reason] : undefined;
}

export function summary(create: ngte.CreateOptions, restore: ngte.RestoreOptions): unknown[] {
  return [
    create.password?.trim(),
    create.outPath?.trim(),
    restore.outDir?.trim(),
    restore.into?.length,
  ];
}

export async function files(sources: string[], options: ngte.CreateOptions): Promise<string[]> {
  const made = await Promise.all(sources.map((source) => ngte.createFile(source, options)));
  const paths: string[] = made.flatMap(({ paths }) => paths);
  const restored: Awaited<ReturnType<typeof ngte.restoreFile>> = await ngte.restoreFile(paths[0]);
  const info: ngte.Info = {
    name: '',
    size: 0,
    fileType: 0,
    mode: 0,
    createdAt: new Date(),
    oleDate: 0,
    totalParts: 1,
    dialect,
  };
  return [restored.path.trim(), info.name, (await ngte.loadFile(paths[0])).data.toString()];
}

export function buffers(data: Buffer): number[] {
  const parts: Buffer[] = ngte.encodePartsSync(data, { name: 'a', partSizeKb: 1, dialect });
  const decoded: ngte.Decoded = ngte.decodeSync(parts, { dialect });
  const header: ngte.Header = ngte.inspect(
    ngte.encodeSync(data, { name: 'a', dialect: decoded.dialect }),
  );
  ngte.createDecodeStream({ password: 'secret' }).pipe(process.stdout);
  return [
    header.dataSize,
    crc32(inflate(deflate(new Blowfish('key', { mode: 'cbc', iv: data }).encrypt(data)))),
    LoadDataFileToByteArr('a.ngte', null, 0).readbuffer.length,
    RLib_CreateDataFile('a', '', 500, 2, 0, ngte.toOleDate(new Date()), '').status,
  ];
}
