// The CRC does not cover the name, so the right form of it is the one that reads best.
// A name scores the bits that a rough model of file names would save over storing it raw.

import type { HeaderShape } from './dialect';
import { uint16 } from './header';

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
const DOT = 0x2e;
const LONGEST_EXTENSION = 5;

const RARE_BITS = 22;
const BROKEN_BITS = 40;
const EXTENSION_BITS = 8;
const BYTES_WORTH_READING = 512;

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

/** The character at `at` as code point × 8 + bytes. One that is malformed is a replacement. */
function utf8At(head: Buffer, at: number, end: number, mask: number): number {
  const lead = ((head[at] as number) ^ mask) & 0xff;
  if (lead < 0x80) return lead * 8 + 1;
  const width = Math.clz32(~lead << 24);
  let code = lead & (0x7f >> width);
  for (let i = at + 1; i < at + width; i++) {
    const next = i < end ? ((head[i] as number) ^ mask) & 0xff : 0;
    code = next >> 6 === 2 && code >= 0 ? code * 64 + (next & 0x3f) : -1;
  }
  return width > 1 && code >= 0x80 && code <= 0x10ffff ? code * 8 + width : 0xfffd * 8 + 1;
}

function utf16At(head: Buffer, at: number, end: number, mask: number): number {
  const unit = uint16(head, at) ^ mask;
  const next = unit >> 10 === 0x36 && at + 2 < end ? uint16(head, at + 2) ^ mask : 0;
  return next >> 10 === 0x37
    ? (0x10000 + (unit % 1024) * 1024 + (next % 1024)) * 8 + 4
    : unit * 8 + 2;
}

function isAlphanumeric(code: number): boolean {
  return (code >= 0x30 && code <= 0x39) || ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a);
}

/** Works on the stored bytes: to make a string of each form would slow a small decode by a tenth. */
export function scoreName(
  head: Buffer,
  start: number,
  end: number,
  { encoding, mask }: Pick<HeaderShape, 'encoding' | 'mask'>,
): number {
  let score = 0;
  let sinceDot = Infinity;
  for (let at = start; at < Math.min(end, start + BYTES_WORTH_READING);) {
    const char = encoding === 'utf8' ? utf8At(head, at, end, mask) : utf16At(head, at, end, mask);
    const code = char >> 3;
    at += char & 7;
    if (code === 0 && at === end) break;
    score += 8 * (char & 7) - (knownBits[code] ||= bitsOf(code));
    sinceDot = code === DOT ? 0 : isAlphanumeric(code) ? sinceDot + 1 : Infinity;
  }
  return sinceDot > 0 && sinceDot <= LONGEST_EXTENSION ? score + EXTENSION_BITS : score;
}
