// Scores how much a piece of text looks like a file name. The CRC does not cover a container's name,
// so where its bytes can be read in several forms, the form with the best score is taken.
//
// The model is that of data compression: each character costs a number of bits, few for a common
// one and many for a rare one. The score is the bits that this saves over the stored bytes.

const RARE_BITS = 22;
const BROKEN_BITS = 40;
const EXTENSION_BONUS = 8;
const EXTENSION = /\.[a-z\d]{1,5}$/i;

const RANGES = [
  { first: 0x0080, last: 0x009f, bits: BROKEN_BITS }, // controls
  { first: 0x00a1, last: 0x017f, bits: 9 }, // Latin with accents
  { first: 0x0300, last: 0x030c, bits: 9 }, // the accents by themselves
  { first: 0x0386, last: 0x03ce, bits: 8 }, // Greek
  { first: 0x0401, last: 0x045f, bits: 7 }, // Cyrillic
  { first: 0x0490, last: 0x0491, bits: 7 }, // Ukrainian Ghe
  { first: 0x05d0, last: 0x05ea, bits: 8 }, // Hebrew
  { first: 0x0621, last: 0x064a, bits: 8 }, // Arabic
  { first: 0x0904, last: 0x094d, bits: 8 }, // Devanagari
  { first: 0x0e01, last: 0x0e4d, bits: 8 }, // Thai
  { first: 0x1ea0, last: 0x1ef9, bits: 14 }, // Vietnamese
  { first: 0x2013, last: 0x2026, bits: 14 }, // punctuation
  { first: 0x20ac, last: 0x20ac, bits: 14 }, // the euro sign
  { first: 0x3000, last: 0x3011, bits: 14 }, // CJK punctuation
  { first: 0x3041, last: 0x30fc, bits: 8 }, // kana
  { first: 0x4e00, last: 0x9fff, bits: 13 }, // Han
  { first: 0xd800, last: 0xf8ff, bits: BROKEN_BITS }, // lone surrogates, private use
  { first: 0xff01, last: 0xff5e, bits: 14 }, // full-width forms
  { first: 0xfffd, last: 0xffff, bits: BROKEN_BITS }, // what malformed UTF-8 decodes to
  { first: 0x1f300, last: 0x1faff, bits: 16 }, // emoji
];

// Much of Han turns into Hangul under the wrong mask, but then has unusual final consonants.
const HANGUL = { first: 0xac00, last: 0xd7a3, bits: 13 };
const HANGUL_FINALS = 28;
const USUAL_HANGUL_FINALS = [0, 1, 4, 8, 16, 17, 19, 21];

function bitsOf(code: number): number {
  if (code < 0x80) {
    const character = String.fromCharCode(code);
    if (/[a-z]/.test(character)) return 5;
    if (/[\w. -]/.test(character)) return 6;
    return /[!-~]/.test(character) ? 9 : BROKEN_BITS;
  }
  if (code >= HANGUL.first && code <= HANGUL.last) {
    const final = (code - HANGUL.first) % HANGUL_FINALS;
    return USUAL_HANGUL_FINALS.includes(final) ? HANGUL.bits : RARE_BITS;
  }
  for (const { first, last, bits } of RANGES) {
    if (code <= last) return code >= first ? bits : RARE_BITS;
  }
  return RARE_BITS;
}

// Every header is scored, so each character's cost is worked out only once.
const knownBits = new Uint8Array(0x10000);

/** Higher for text that a person would write. `storedBytes` is the room that it takes in a file. */
export function scoreName(name: string, storedBytes: number): number {
  let score = 8 * storedBytes;
  for (let i = 0; i < name.length; i++) {
    const code = name.codePointAt(i) as number;
    if (code > 0xffff) i++;
    score -= code > 0xffff ? bitsOf(code) : (knownBits[code] ||= bitsOf(code));
  }
  return EXTENSION.test(name) ? score + EXTENSION_BONUS : score;
}
