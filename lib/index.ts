export { decode, decodeSync, inspect } from './codec/decode';
export { encode, encodeParts, encodePartsSync, encodeSync } from './codec/encode';
export { createDecodeStream } from './codec/stream/transform';
export { fromOleDate, toOleDate } from './codec/dates';
export { DEFAULT_PASSWORD } from './codec/keys';
export { Mode } from './codec/format';
export type { Dialect } from './codec/dialect';
export type { Header } from './codec/header';
export type { DecodeOptions, EncodeOptions, JobOptions } from './codec/options';
export type { Decoded, Info } from './codec/info';
export { loadFile, restoreFile, verifyFile, type RestoreOptions } from './files/read';
export { createFile, type CreateOptions } from './files/create';
export { safeFileName } from './files/names';
export { capabilities, type Capabilities } from './native';
export {
  FCR_ERR_OK,
  FCR_ERR_GENERIC,
  FCR_ERR_INV_SIG,
  FCR_ERR_NOFILE,
  FCR_ERR_FILEOPEN,
  FCR_ERR_FILEEMPTY,
  FCR_ERR_VERNOTSUP,
  FCR_ERR_TYPENOMATCH,
  FCR_ERR_FILEPARTMISS,
  FcrError,
  type FcrCode,
  type FcrReason,
} from './errors';
