// The entry point `ngte/primitives`: the package's cipher, compression and checksum for use outside
// a container, and the ciphers that data from other libraries needs. Every call is synchronous.

import '../host/check-node';

export { Blowfish, type BlowfishOptions } from './blowfish';
export { createCipheriv, createDecipheriv } from './create-cipher';
export {
  crc32,
  deflate,
  type DeflateOptions,
  inflate,
  type InflateOptions,
  type Wrapper,
} from './deflate';
export { md5WithXor, type Md5WithXorOptions, VC_blockEncrypt } from './other-libraries';
