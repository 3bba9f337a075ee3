// The entry point `ngte`. Its first import refuses an unsupported Node before anything else loads.

import './host/check-node';

export { decode, decodeSync, inspect } from './read/decode';
export { encode, encodeParts, encodePartsSync, encodeSync } from './write/encode';
export { createDecodeStream } from './read/stream';
export { fromOleDate, toOleDate } from './format/dates';
export { DEFAULT_PASSWORD } from './format/keys';
export { Mode } from './format/constants';
export type { Dialect } from './format/dialect';
export type { Header } from './format/header';
export type { DecodeOptions, EncodeOptions, JobOptions, WithBytes } from './options';
export type { Decoded, Info } from './read/info';
export type { Signer, Trust } from './read/trust';
export type { Bytes } from './arguments';
export { loadFile, restoreFile, verifyFile, type RestoreOptions } from './files/container-file';
export { createFile, type CreateOptions } from './files/create';
export { safeFileName, type PathLike, type WithTextPaths } from './files/paths';
export { capabilities, type Capabilities } from './native';
export { FcrError, type FcrCode, type FcrReason } from './errors';
export * from './status';
