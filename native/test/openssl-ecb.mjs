// Writes what kernels.cc expects: a key, some blocks, and OpenSSL's encryption of them.
// Needs --openssl-legacy-provider.

import { Buffer } from 'node:buffer';
import { createCipheriv, createHash } from 'node:crypto';
import { stdout } from 'node:process';

const KEY_BYTES = 56;
const BLOCKS = 3000;

const noise = (seed, outputLength) =>
  createHash('shake256', { outputLength }).update(seed).digest();
const key = noise('key', KEY_BYTES);
const plain = noise('plain', 8 * BLOCKS);
stdout.write(Buffer.concat([key, plain, createCipheriv('bf-ecb', key, null).update(plain)]));
