// The functions of routex.dll, with the vendor's names and order of inputs. They are synchronous.
// Out-parameters come back as fields, and a bad file gives a status, never an exception. C# programs
// reach these same functions through `ngte routex`.

import { type Bytes, checkBytes, checkInteger, wrongValue } from '../arguments';
import { checkPath, type PathLike } from './paths';
import { MAX_UINT32 } from '../format/constants';
import type { Decoded } from '../read/info';
import { decodeSettings } from '../read/input';
import { MEMORY_LIMIT } from '../options';
import { FcrError } from '../errors';
import { ContainerFile, restore } from './container-file';
import { create } from './create';
import { dialectFromEnvironment } from './dialect-file';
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

/** What the last {@link RLib_LoadDataFile} decoded, unless it failed. */
let loadedContent: Buffer | undefined;

/** Runs `work`, and turns a bad file or value into a status with the fields of `onFailure`. */
function withStatus<Fields extends object>(onFailure: Fields, work: () => Fields): Result & Fields {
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

/**
 * Decodes a container of up to 1 GiB into memory, in one call.
 *
 * @param filename - The container, or any part of a split set.
 * @param pwd - The password. Blank, the default, means the vendor's default password.
 * @param ftype - The only file type to accept. 0, the default, accepts any.
 * @throws A TypeError for an argument of the wrong type. Any other failure gives a `status`.
 * @example
 * const { ok, readbuffer, errdesc } = LoadDataFileToByteArr('update.ngte', '', 500);
 * if (!ok) throw new Error(errdesc);
 */
export function LoadDataFileToByteArr(
  filename: PathLike,
  pwd: Blankable | Bytes = '',
  ftype = 0,
): ByteArrResult {
  const nothing = { origfilename: '', ftype, utctime: 0, datasize: 0 };
  return withStatus<Omit<ByteArrResult, keyof Result>>(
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

/**
 * Decodes a container of up to 1 GiB, and keeps its content for {@link RLib_GetDataFileContent}
 * until the next call.
 *
 * @param filename - The container, or any part of a split set.
 * @param ftype - The only file type to accept. 0, the default, accepts any.
 * @param pwd - The password. Blank, the default, means the vendor's default password.
 * @throws A TypeError for an argument of the wrong type. Any other failure gives a `status`.
 * @example
 * const { status, datasize } = RLib_LoadDataFile('update.ngte');
 * const content = Buffer.alloc(datasize);
 * if (status === FCR_ERR_OK) RLib_GetDataFileContent(content);
 */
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

/**
 * Copies the content of the last {@link RLib_LoadDataFile}. The status is `FCR_ERR_GENERIC`, and
 * nothing is copied, if no file is loaded or the content does not fit.
 *
 * @param buffer - Where to copy it.
 * @param datasize - How many bytes of `buffer` may be used. By default, all of them.
 * @throws A TypeError for an argument of the wrong type.
 */
export function RLib_GetDataFileContent(buffer: Bytes, datasize?: number): Result {
  return withStatus({}, () => {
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
 * Decodes a container to a file, and replaces any that is there.
 *
 * @param filename - The container, or any part of a split set.
 * @param outpath - An existing folder. Blank, the default, means the container's folder.
 * @param outname - The file's name. Blank, the default, means the stored name less any path.
 * @param ftype - The only file type to accept. 0, the default, accepts any.
 * @param pwd - The password. Blank, the default, means the vendor's default password.
 * @throws A TypeError for an argument of the wrong type. Any other failure gives a `status`.
 * @example
 * const { status, errdesc } = RLib_RestoreDataFile('update.ngte', 'restored');
 */
export function RLib_RestoreDataFile(
  filename: PathLike,
  outpath: Blankable | PathLike = '',
  outname: Blankable | PathLike = '',
  ftype = 0,
  pwd: Blankable | Bytes = '',
): RestoreResult {
  return withStatus({ ftype, utctime: 0 }, () => {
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
 * Encodes a file into a container, in the dialect that the variable NGTE_DIALECT names, and replaces
 * any that is there. If that one was signed, the process warning `NGTE_STALE_SIGNATURE` is emitted.
 *
 * @param filename - The original file.
 * @param destfilename - The container. Blank, the default, means `filename` with the extension `.ngte`.
 * @param ftype - The file type. By default 500, a NaviGate update.
 * @param compmode - 0 plain, 1 encrypted, 2 compressed and encrypted (the default), or 3 compressed.
 * @param maxsizekb - The largest part, in units of 1024 bytes. 0, the default, means no split.
 * @param utctime - The OLE date to store. By default, now.
 * @param pwd - The password. Blank, the default, means the vendor's default password.
 * @throws A TypeError for an argument of the wrong type. Any other failure gives a `status`.
 * @example
 * const { status, errdesc } = RLib_CreateDataFile('charts.zip', 'update.ngte', 500, 2);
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
  return withStatus({}, () => {
    const password = pwd ?? '';
    const loaded = runSync(dialectFromEnvironment(password));
    const options = {
      outPath: destfilename ?? '',
      fileType: ftype === undefined ? undefined : toFileType(ftype),
      mode: compmode,
      partSizeKb: maxsizekb,
      createdAt: utctime,
      password,
      dialect: loaded?.dialect,
      overwrite: true,
    };
    runSync(create(filename, options, { keep: loaded?.keep }));
    return {};
  });
}
