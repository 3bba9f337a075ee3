// Reads small text files, such as passwords and dialects, in whatever encoding an editor saved
// them. Without a byte order mark the encoding can be a guess: a short word in UTF-16 may be
// another word in the other byte order, or in a legacy code page. So a file can have several
// readings.

import { closeSync, openSync, readSync } from 'node:fs';
import { failure } from '../errors';
import { scoreName } from '../format/name-score';
import { fromWindows1252 } from '../format/windows-1252';
import { fromBytes, toStringOrBuffer } from './byte-text';
import { fileError } from './io';

/** The texts that a file's bytes could stand for. */
export interface Readings {
  /**
   * Likeliest first, without a byte order mark. A legacy code page gives byte text (byte-text.ts).
   */
  texts: [string, ...string[]];
  /** How far the first text can be relied on. */
  certainty: 'sure' | 'likely' | 'unsure';
}

interface ScoredText {
  text: string;
  /** A log-likelihood: higher for text that people would write. */
  bits: number;
}

const UTF16_MARKS = { fffe: 'utf-16le', feff: 'utf-16be' };
const UTF8_MARK = /^\ufeff/;
const LINE_BREAK = /[\r\n]/;
// eslint-disable-next-line no-control-regex
const CONTROL = /[\x01-\x08\x0b\x0c\x0e-\x19\x1b-\x1f]/;
const ASCII_RUNS = /[\0-\x7f]+|[^\0-\x7f]+/g;

/** The penalty for each switch between ASCII and other characters, which real text rarely makes. */
const RUN_BITS = 8;
/** The bonus for a line break, which outweighs all other evidence. */
const LINE_BREAK_BITS = 1e6;
/** How far the best reading must be ahead of the next to count as sure. */
const CLEAR_LEAD_BITS = 10;

function decode(bytes: Buffer, encoding: string): string | undefined {
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return text.includes('\0') ? undefined : text;
  } catch {
    return undefined;
  }
}

function scored(text: string): ScoredText {
  // In the wrong byte order, a line break is a character that no language uses.
  const lineBits = LINE_BREAK.test(text) ? LINE_BREAK_BITS : 0;
  const switches = (text.match(ASCII_RUNS)?.length ?? 1) - 1;
  const textBits = scoreName(text, 2 * text.length);
  return { text, bits: lineBits + textBits - RUN_BITS * switches };
}

function inUtf16(bytes: Buffer, encoding: string): ScoredText[] {
  const text = decode(bytes, encoding);
  return text === undefined ? [] : [scored(text)];
}

/** Orders the texts by score, and appends the `unlikely` texts as last resorts. */
function ranked(scoredTexts: ScoredText[], ...unlikely: string[]): Readings | undefined {
  const [best, second] = scoredTexts.toSorted((a, b) => b.bits - a.bits);
  if (!best) return undefined;
  const isClear = !second || best.bits - second.bits >= CLEAR_LEAD_BITS;
  return {
    texts: [best.text, ...(second ? [second.text] : []), ...unlikely],
    certainty: isClear ? 'sure' : /^[ -~]+$/.test(best.text) ? 'likely' : 'unsure',
  };
}

/**
 * Reads bytes that hold no zero. They are usually UTF-8 or a legacy code page, but could be one line
 * of UTF-16 with no Latin letter or digit. `little` and `big` are the readings in each byte order.
 */
function withoutZeros(
  bytes: Buffer,
  little: ScoredText[],
  big: ScoredText[],
): Readings | undefined {
  const text = fromBytes(bytes);
  const isWord = ({ text, bits }: ScoredText): boolean => bits >= 2 * text.length && text !== '';
  const words = [...little, ...big].filter(isWord);
  if (words.length > 0 && CONTROL.test(text)) return ranked(words, text);

  const texts: Readings['texts'] = [text, ...words.map((word) => word.text)];
  // An editor may have saved in its code page what was first given in UTF-8.
  if (!text.isWellFormed()) texts.push(fromWindows1252(bytes));
  const isPlain = /[\r\n]$/.test(text) || (text.isWellFormed() && !LINE_BREAK.test(text));
  if (words.length === 0 || isPlain) return { texts, certainty: 'sure' };
  return { texts, certainty: little.some(isWord) && !text.isWellFormed() ? 'unsure' : 'likely' };
}

/** Returns the possible readings of the bytes, or nothing if they are not text. */
export function readingsOf(bytes: Buffer): Readings | undefined {
  const marked = Object.entries(UTF16_MARKS).find(([mark]) => mark === bytes.toString('hex', 0, 2));
  if (marked) return ranked(inUtf16(bytes, marked[1]));
  const hasZero = bytes.includes(0);
  if (!hasZero && UTF8_MARK.test(bytes.toString('utf8', 0, 3)))
    return { texts: [fromBytes(bytes).replace(UTF8_MARK, '')], certainty: 'sure' };

  const [little, big] = [inUtf16(bytes, 'utf-16le'), inUtf16(bytes, 'utf-16be')];
  // Text has no NUL characters, so a zero byte is half of a UTF-16 unit.
  return hasZero ? ranked([...little, ...big]) : withoutZeros(bytes, little, big);
}

export const MAX_TEXT_BYTES = 2 ** 20;

/**
 * Reads up to `MAX_TEXT_BYTES` and one byte more, which shows that a file is too large. The path may
 * be a pipe, as in `<(command)`.
 */
export function readStart(path: string): Buffer {
  const bytes = Buffer.alloc(MAX_TEXT_BYTES + 1);
  let fd: number | undefined;
  let size = 0;
  try {
    fd = openSync(toStringOrBuffer(path), 'r');
    for (let count; (count = readSync(fd, bytes, size, bytes.length - size, null)) > 0;)
      size += count;
  } catch (error) {
    throw fileError(path, 'read', error as Error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
  return bytes.subarray(0, size);
}

/**
 * Returns each text that the bytes could be. Throws if they are too many or are not text, with a
 * message that names what was `expected`, such as `a password`, and quotes nothing.
 */
export function textReadings(path: string, bytes: Buffer, expected: string): Readings {
  if (bytes.length > MAX_TEXT_BYTES)
    throw failure('too-large', path, `it is too large to be ${expected}`);
  const readings = readingsOf(bytes);
  if (readings) return readings;
  throw new RangeError(`${path}: it is not ${expected} in UTF-8 or UTF-16`);
}

/** Like {@link textReadings}, but returns only the likeliest text. */
export function decodeText(path: string, bytes: Buffer, expected: string): string {
  return textReadings(path, bytes, expected).texts[0];
}
