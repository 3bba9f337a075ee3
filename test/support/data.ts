import { createCipheriv, createHash } from 'node:crypto';

export const MiB = 2 ** 20;

/** Incompressible, and the same on every run. */
export function noise(size, seed = 0) {
  return createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(
    Buffer.alloc(size),
  );
}

/** Compressible, and the same on every run. */
export function text(size, seed = 0) {
  const words = ['route', 'harbour', 'buoy', 'north', 'depth', '12.5', 'chart', '\n'];
  const picks = noise(Math.ceil(Math.min(size, MiB) / 3), seed);
  return Buffer.alloc(
    size,
    Array.from(picks, (pick) => `${words[pick % 8]}${pick >> 4},`).join(''),
  );
}

export function sha256(bytes) {
  return createHash('sha256').update(bytes).digest('hex');
}

/** toEqual() takes seconds over a large buffer, and prints all of it. */
export function expectBytes(actual, expected) {
  expect({ size: actual.length, sha256: sha256(actual) }).toEqual({
    size: expected.length,
    sha256: sha256(expected),
  });
}

export function flipped(bytes, at, mask = 1) {
  const copy = Buffer.from(bytes);
  copy[at < 0 ? copy.length + at : at] ^= mask;
  return copy;
}

export function* cut(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export function thrownBy(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}
