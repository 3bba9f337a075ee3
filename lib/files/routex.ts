// The functions of routex.dll, with the vendor's names and order of inputs. They are synchronous.
// Out-parameters come back as fields, and a bad file gives a status, never an exception.

import { type Bytes, checkBytes, checkInteger, wrongValue } from '../arguments';
import { checkPath, type PathLike } from './paths';
import { MAX_UINT32 } from '../format/constants';
import type { Decoded } from '../read/info';
import { decodeSettings, MEMORY_LIMIT } from '../options';
import { FcrError } from '../errors';
import { ContainerFile } from './container-file';
import { create } from './create';
import { installedDialect } from './dialect-file';
import { restore } from './read';
import { FCR_ERR_GENERIC, FCR_ERR_OK } from '../status';
import { runSync } from '../engine/task';

/** Text that may be left blank, as the empty string or as null. */
export type Blankable = string | null;

/** What every function returns. */
export interface Result {
  /** An `FCR_ERR_*` number; 0 is success. */
  status: number;
  /** Empty on success. */
  errdesc: string;
}

/** What {@link RLib_RestoreDataFile} returns. */
export interface RestoreResult extends Result {
  /** The file's type; after a failure, the one that was passed. */
  ftype: number;
  /** When the file was made, as an OLE date. */
  utctime: number;
}

/** What {@link RLib_LoadDataFile} returns. */
export interface LoadResult extends RestoreResult {
  /** The name as stored. It is untrusted, and may hold a path. */
  origfilename: string;
  /** The size of the content. */
  datasize: number;
}

/** What {@link LoadDataFileToByteArr} returns. */
export interface ByteArrResult extends LoadResult {
  /** The C# function's own return value. */
  ok: boolean;
  /** The content; empty after a failure. */
  readbuffer: Buffer;
}

let loadedContent: Buffer | undefined;

function attempt<Fields extends object>(onFailure: Fields, work: () => Fields): Result & Fields {
  try {
    return { status: FCR_ERR_OK, errdesc: '', ...work() };
  } catch (error) {
    if (!(error instanceof FcrError || error instanceof RangeError)) throw error;
    const status = error instanceof FcrError ? error.status : FCR_ERR_GENERIC;
    return { status, errdesc: error.message, ...onFailure };
  }
}

// The DLL takes an Int32 for what the header holds as a DWORD.
function toFileType(ftype: number): number {
  return checkInteger('ftype', ftype, -(2 ** 31), MAX_UINT32) >>> 0;
}

function load(filename: PathLike, ftype: number, pwd: Blankable | Bytes): Decoded {
  const settings = decodeSettings(
    { fileType: toFileType(ftype), password: pwd ?? '' },
    MEMORY_LIMIT,
  );
  return runSync(new ContainerFile(checkPath('filename', filename), settings).load());
}

/** Decodes a file in one call. An `ftype` of 0 accepts any type. */
export function LoadDataFileToByteArr(
  filename: PathLike,
  pwd: Blankable | Bytes = '',
  ftype = 0,
): ByteArrResult {
  const nothing = { origfilename: '', ftype, utctime: 0, datasize: 0 };
  return attempt<Omit<ByteArrResult, keyof Result>>(
    { ...nothing, ok: false, readbuffer: Buffer.alloc(0) },
    () => {
      const { name, fileType, oleDate, size, data } = load(filename, ftype, pwd);
      return {
        origfilename: name,
        ftype: fileType | 0,
        utctime: oleDate,
        datasize: size,
        ok: true,
        readbuffer: data,
      };
    },
  );
}

/** Decodes a file and keeps its content, until the next load, for {@link RLib_GetDataFileContent}. */
export function RLib_LoadDataFile(
  filename: PathLike,
  ftype = 0,
  pwd: Blankable | Bytes = '',
): LoadResult {
  loadedContent = undefined;
  const { ok, readbuffer, ...result } = LoadDataFileToByteArr(filename, pwd, ftype);
  if (ok) loadedContent = readbuffer;
  return result;
}

/** Copies the content of the last load into `buffer`, which has room for `datasize` bytes. */
export function RLib_GetDataFileContent(buffer: Bytes, datasize?: number): Result {
  return attempt({}, () => {
    const target = checkBytes('buffer', buffer);
    const { length } = target;
    const room = Math.min(length, checkInteger('datasize', datasize ?? length, 0, MAX_UINT32));
    if (!loadedContent) throw new RangeError('No file is loaded; call RLib_LoadDataFile first');
    if (room < loadedContent.length)
      throw wrongValue('buffer and datasize', `at least ${loadedContent.length} bytes`, room);
    target.set(loadedContent);
    return {};
  });
}

/**
 * Decodes to a file, replacing any that is there. A blank `outpath` means the input's folder, and
 * a blank `outname` the stored name.
 */
export function RLib_RestoreDataFile(
  filename: PathLike,
  outpath: Blankable | PathLike = '',
  outname: Blankable | PathLike = '',
  ftype = 0,
  pwd: Blankable | Bytes = '',
): RestoreResult {
  return attempt({ ftype, utctime: 0 }, () => {
    const options = {
      outDir: outpath ?? '',
      outName: outname ?? '',
      fileType: toFileType(ftype),
      password: pwd ?? '',
      overwrite: true,
    };
    const { fileType, oleDate } = runSync(restore(filename, options));
    return { ftype: fileType | 0, utctime: oleDate };
  });
}

/**
 * Encodes a file, replacing any output that is there, in the dialect that NGTE_DIALECT names.
 * A `maxsizekb` of 0 means no split, and `utctime` is an OLE date.
 */
export function RLib_CreateDataFile(
  filename: PathLike,
  destfilename: Blankable | PathLike = '',
  ftype?: number,
  compmode?: number,
  maxsizekb?: number,
  utctime?: number,
  pwd: Blankable | Bytes = '',
): Result {
  return attempt({}, () => {
    const password = pwd ?? '';
    const model = runSync(installedDialect(password));
    const options = {
      outPath: destfilename ?? '',
      fileType: ftype === undefined ? undefined : toFileType(ftype),
      mode: compmode,
      partSizeKb: maxsizekb,
      createdAt: utctime,
      password,
      dialect: model?.dialect,
      overwrite: true,
    };
    runSync(create(filename, options, { keep: model?.keep }));
    return {};
  });
}
