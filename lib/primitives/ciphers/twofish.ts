// The Twofish block cipher. It follows section 4 of "Twofish: A 128-Bit Block Cipher" (Schneier,
// Kelsey, Whiting, Wagner, Hall and Ferguson, 1998), and uses that paper's names: q, h, g, MDS and
// RS. The key schedule folds the key-dependent S-boxes and the MDS matrix into one table, so that g
// is four look-ups. Words are little-endian.

import { type BlockCipher, rotateLeft, rotateRight } from '../modes';

const ROUNDS = 16;
/** Four subkeys whiten the input, four whiten the output, and each round takes two. */
const SUBKEYS = 8 + 2 * ROUNDS;

/** Builds a permutation of bytes from its four 4-bit tables, each given as 16 hexadecimal digits. */
function buildQ(t0: string, t1: string, t2: string, t3: string): Uint8Array {
  const step = (byte: number, highTable: string, lowTable: string) => {
    const a = byte >> 4;
    const b = byte & 15;
    const high = highTable.charAt(a ^ b);
    const low = lowTable.charAt((a ^ (b >> 1) ^ (b << 3) ^ (a << 3)) & 15);
    return parseInt(high + low, 16);
  };
  return new Uint8Array(256).map((_, byte) => {
    const result = step(step(byte, t0, t1), t2, t3);
    return (result << 4) | (result >> 4);
  });
}

const Q0 = buildQ('817d6f320b59eca4', 'ecb81235f4a6709d', 'ba5e6d90c8f32471', 'd7f4126e9b3085ca');
const Q1 = buildQ('28bdf76e31940ac5', '1e2b4c376da5f908', '4c75169a0ed82b3f', 'b951c3de647f208a');

/**
 * The permutations that h applies to each byte of a word. Row i comes before the XOR with key word
 * i, and h goes through its key words from the last to the first.
 */
const Q_BEFORE_KEY_WORD = [
  [Q0, Q0, Q1, Q1],
  [Q0, Q1, Q0, Q1],
  [Q1, Q1, Q0, Q0],
  [Q1, Q0, Q0, Q1],
];
const Q_LAST = [Q1, Q0, Q1, Q0];

// The two matrices, with each column as a word whose lowest byte is the top row. Each has its own
// polynomial for GF(2^8).
const MDS_COLUMNS = [0xefef5b01, 0x015befef, 0xef01ef5b, 0x5bef015b];
const MDS_POLYNOMIAL = 0x169;
const RS_COLUMNS = [
  0xa402a401, 0x55a156a4, 0x87fc8255, 0x5ac1f387, 0x58471e5a, 0xdbaec658, 0x9e3d68db, 0x0319e59e,
];
const RS_POLYNOMIAL = 0x14d;

/** Multiplies each of the four bytes of `column` by `factor`, in GF(2^8). */
function multiplyColumn(column: number, factor: number, polynomial: number): number {
  let product = 0;
  for (let bits = factor, multiple = column; bits > 0; bits >>= 1) {
    if (bits & 1) product ^= multiple;
    // Doubles all four bytes, and reduces those that overflow.
    const overflows = (multiple >>> 7) & 0x01010101;
    multiple = ((multiple & 0x7f7f7f7f) << 1) ^ (overflows * (polynomial & 0xff));
  }
  return product;
}

/** What the byte at `position` (0 to 3) of h's input contributes. h is the XOR of the four. */
function hOfByte(position: number, byte: number, keyWords: number[]): number {
  let y = byte;
  for (let i = keyWords.length - 1; i >= 0; i--) {
    const keyByte = ((keyWords[i] as number) >>> (8 * position)) & 0xff;
    y = (Q_BEFORE_KEY_WORD[i]?.[position]?.[y] as number) ^ keyByte;
  }
  const factor = Q_LAST[position]?.[y] as number;
  return multiplyColumn(MDS_COLUMNS[position] as number, factor, MDS_POLYNOMIAL);
}

/** h of a word that has `byte` in all four positions. */
function hOfRepeatedByte(byte: number, keyWords: number[]): number {
  return [0, 1, 2, 3].reduce((sum, position) => sum ^ hOfByte(position, byte, keyWords), 0);
}

/** The RS matrix times eight bytes of the key. */
function reedSolomon(bytes: Uint8Array): number {
  return bytes.reduce(
    (sum, byte, i) => sum ^ multiplyColumn(RS_COLUMNS[i] as number, byte, RS_POLYNOMIAL),
    0,
  );
}

/** Twofish under one key. */
export class Twofish implements BlockCipher {
  readonly #subkeys = new Int32Array(SUBKEYS);
  /** 256 entries for each byte of g's input. */
  readonly #gTable = new Int32Array(4 * 256);

  /** `key` must have 16, 24 or 32 bytes. */
  constructor(key: Uint8Array) {
    const evenWords: number[] = [];
    const oddWords: number[] = [];
    const sBoxKey: number[] = [];
    for (let offset = 0; offset < key.length; offset += 8) {
      const bytes = Buffer.from(key.subarray(offset, offset + 8));
      evenWords.push(bytes.readInt32LE(0));
      oddWords.push(bytes.readInt32LE(4));
      sBoxKey.unshift(reedSolomon(bytes));
    }
    for (let i = 0; i < SUBKEYS; i += 2) {
      const a = hOfRepeatedByte(i, evenWords);
      const b = rotateLeft(hOfRepeatedByte(i + 1, oddWords), 8);
      this.#subkeys[i] = a + b;
      this.#subkeys[i + 1] = rotateLeft(a + 2 * b, 9);
    }
    for (let i = 0; i < this.#gTable.length; i++)
      this.#gTable[i] = hOfByte(i >> 8, i & 0xff, sBoxKey);
  }

  encrypt(data: DataView, offset: number): void {
    let r0 = data.getInt32(offset, true) ^ this.#subkey(0);
    let r1 = data.getInt32(offset + 4, true) ^ this.#subkey(1);
    let r2 = data.getInt32(offset + 8, true) ^ this.#subkey(2);
    let r3 = data.getInt32(offset + 12, true) ^ this.#subkey(3);
    for (let k = 8; k < SUBKEYS; k += 2) {
      const t0 = this.#g(r0);
      const t1 = this.#g(rotateLeft(r1, 8));
      const next0 = rotateRight(r2 ^ (t0 + t1 + this.#subkey(k)), 1);
      const next1 = rotateLeft(r3, 1) ^ (t0 + 2 * t1 + this.#subkey(k + 1));
      r2 = r0;
      r3 = r1;
      r0 = next0;
      r1 = next1;
    }
    // The output undoes the last round's swap of the halves.
    data.setInt32(offset, r2 ^ this.#subkey(4), true);
    data.setInt32(offset + 4, r3 ^ this.#subkey(5), true);
    data.setInt32(offset + 8, r0 ^ this.#subkey(6), true);
    data.setInt32(offset + 12, r1 ^ this.#subkey(7), true);
  }

  decrypt(data: DataView, offset: number): void {
    let r2 = data.getInt32(offset, true) ^ this.#subkey(4);
    let r3 = data.getInt32(offset + 4, true) ^ this.#subkey(5);
    let r0 = data.getInt32(offset + 8, true) ^ this.#subkey(6);
    let r1 = data.getInt32(offset + 12, true) ^ this.#subkey(7);
    for (let k = SUBKEYS - 2; k >= 8; k -= 2) {
      const t0 = this.#g(r2);
      const t1 = this.#g(rotateLeft(r3, 8));
      const previous2 = rotateLeft(r0, 1) ^ (t0 + t1 + this.#subkey(k));
      const previous3 = rotateRight(r1 ^ (t0 + 2 * t1 + this.#subkey(k + 1)), 1);
      r0 = r2;
      r1 = r3;
      r2 = previous2;
      r3 = previous3;
    }
    data.setInt32(offset, r0 ^ this.#subkey(0), true);
    data.setInt32(offset + 4, r1 ^ this.#subkey(1), true);
    data.setInt32(offset + 8, r2 ^ this.#subkey(2), true);
    data.setInt32(offset + 12, r3 ^ this.#subkey(3), true);
  }

  #subkey(index: number): number {
    return this.#subkeys[index] as number;
  }

  #g(word: number): number {
    const table = this.#gTable;
    return (
      (table[word & 0xff] as number) ^
      (table[256 + ((word >>> 8) & 0xff)] as number) ^
      (table[512 + ((word >>> 16) & 0xff)] as number) ^
      (table[768 + (word >>> 24)] as number)
    );
  }
}
