import '../host/check-node';

export { Blowfish, type BlowfishOptions } from './blowfish';
export {
  crc32,
  deflate,
  type DeflateOptions,
  inflate,
  type InflateOptions,
  type Wrapper,
} from './deflate';
