import '../host/check-node';

export { Blowfish, type BlowfishOptions } from './blowfish';
export { createCipheriv, createDecipheriv } from './node-crypto/create';
export {
  crc32,
  deflate,
  type DeflateOptions,
  inflate,
  type InflateOptions,
  type Wrapper,
} from './deflate';
