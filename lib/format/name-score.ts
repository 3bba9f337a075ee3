// The CRC does not cover the name, so the right form of it is the one that reads best.
// A name scores the bits that a rough model of file names would save over storing it raw.

type Rule = [matches: RegExp, bits: number];

// Ranges, as Unicode properties take milliseconds to compile.
const COMMON: Rule[] = [
  [/[a-z]/, 5],
  [/[A-Z0-9._ -]/, 6],
  [/[ -~]/, 9],
  [/[\u0300-\u030c\u00a1-\u017f]/, 9], // Latin with accents
  [/[\u0401-\u045f\u0490\u0491]/, 7], // Cyrillic
  [/[\u0386-\u03ce\u05d0-\u05ea\u0621-\u064a\u0904-\u094d\u0e01-\u0e4d]/, 8], // Greek, Hebrew, Arabic, Devanagari, Thai
  [/[\u3041-\u30fc]/, 8], // kana
  [/[\u4e00-\u9fff]/, 13], // Han
  [/[\u1ea0-\u1ef9\u2013-\u2026\u20ac\u3000-\u3011\uff01-\uff5e]/, 14], // Vietnamese, punctuation
  [/[\u{1f300}-\u{1faff}]/u, 16], // emoji
];
// eslint-disable-next-line no-control-regex
const BROKEN = /[\0-\x1f\x7f-\x9f\ud800-\uf8ff\ufffd-\uffff]/u;
const EXTENSION = /\.[A-Za-z0-9]{1,5}$/;

const RARE_BITS = 22;
const BROKEN_BITS = 40;
const EXTENSION_BITS = 8;
const CHARS_WORTH_READING = 256;

// Hangul is what much of Han turns into under the wrong mask, but then with unusual final letters.
const HANGUL_START = 0xac00;
const HANGUL_END = 0xd7a3;
const HANGUL_FINALS = 28;
const USUAL_FINALS = [0, 1, 4, 8, 16, 17, 19, 21];

function bitsOf(code: number): number {
  if (code >= HANGUL_START && code <= HANGUL_END) {
    return USUAL_FINALS.includes((code - HANGUL_START) % HANGUL_FINALS) ? 13 : RARE_BITS;
  }
  const char = String.fromCodePoint(code);
  return (
    COMMON.find(([matches]) => matches.test(char))?.[1] ??
    (BROKEN.test(char) ? BROKEN_BITS : RARE_BITS)
  );
}

// Every container's name is scored in each of its forms, so the rules are only consulted once.
const knownBits = new Uint8Array(0x20000);

function storedBytes(code: number, encoding: 'utf8' | 'utf16le'): number {
  if (code > 0xffff) return 4;
  if (encoding === 'utf16le') return 2;
  // A replacement character stands for as little as one byte that was not UTF-8.
  return code < 0x80 || code === 0xfffd ? 1 : code < 0x800 ? 2 : 3;
}

export function scoreName(name: string, encoding: 'utf8' | 'utf16le'): number {
  let score = EXTENSION.test(name) ? EXTENSION_BITS : 0;
  for (let i = 0; i < Math.min(name.length, CHARS_WORTH_READING); i++) {
    const code = name.codePointAt(i) as number;
    score += 8 * storedBytes(code, encoding) - (knownBits[code] ||= bitsOf(code));
    if (code > 0xffff) i++;
  }
  return score;
}
