// A stream cannot go back, so it must choose its dialect from the first bytes alone.

import { FcrError } from '../../errors';
import { BLOCK_BYTES, type BodyFormat } from '../../native';
import { runSync } from '../../engine/task';
import { canHold } from '../../format/body';
import { checkFileType, readings } from '../readings';
import { candidates, probe } from '../recipes';
import { isCompressed, isEncrypted, SIZE_PREFIX_BYTES } from '../../format/constants';
import type { Header } from '../../format/header';
import type { DecodeSettings } from '../../options';
import { Pipeline } from '../../engine/pipeline';
import { outOfOrder, Splitter } from '../splitter';

export interface Guess {
  header: Header;
  format: BodyFormat;
  /** Of the first payload. */
  size: number;
}

/** What the first bytes show of a set. */
interface Opening {
  firstBody: Buffer;
  /** With the bodies that follow under the same CRC. */
  joinedBodies: Buffer;
  largestStatedSize: number;
}

// Parts are nearly always of one size. This much leeway still rules out most wrong passwords.
const UNEVEN_PARTS_FACTOR = 4;

// In standard deviations: random bytes do not stray this far.
const CLEAR_STRUCTURE = 6;

function opening(label: string, header: Header, head: Buffer): Opening {
  const parts = [{ header, pieces: [] as Buffer[] }];
  try {
    for (const piece of new Splitter(label, header, head).push(
      head.subarray(header.headerSize),
      false,
    )) {
      if ('header' in piece) parts.push({ header: piece.header, pieces: [] });
      else parts.at(-1)?.pieces.push(piece);
    }
  } catch (error) {
    // This reading may be a wrong one. If it is chosen, decoding meets the same error.
    if (!(error instanceof FcrError)) throw error;
  }
  const join = (some: typeof parts): Buffer => Buffer.concat(some.flatMap(({ pieces }) => pieces));
  return {
    firstBody: join(parts.slice(0, 1)),
    joinedBodies: join(parts.filter((part) => part.header.crc32 === header.crc32)),
    largestStatedSize: Math.max(...parts.map((part) => part.header.dataSize)),
  };
}

/** How far the counts of byte values are from those of random data, in standard deviations. */
function unevenness(bytes: Uint8Array): number {
  const counts = new Map<number, number>();
  let equalPairs = 0;
  for (const byte of bytes) {
    const count = counts.get(byte) ?? 0;
    equalPairs += count;
    counts.set(byte, count + 1);
  }
  const expected = (bytes.length * (bytes.length - 1)) / 2 / 256;
  return (equalPairs - expected) / Math.sqrt(expected + 1);
}

// Without deflate, any decryption is valid data. But a wrong one is noise, and most files are not.
function structure(body: Buffer, format: BodyFormat): number {
  const plain = Buffer.alloc(4096);
  const pipeline = Pipeline.decoder(format, {});
  const { produced } = runSync(pipeline.step(body.subarray(0, plain.length), false, () => plain));
  pipeline.close();
  const afterFirstBlock = plain.subarray(BLOCK_BYTES - SIZE_PREFIX_BYTES, produced);
  // The short span finds the header of an archive, whose content is as good as random.
  const score = Math.max(unevenness(afterFirstBlock.subarray(0, 64)), unevenness(afterFirstBlock));
  return score > CLEAR_STRUCTURE ? score : 0;
}

/** The dialects that fit `head`, likeliest first. */
export function guesses(label: string, head: Buffer, settings: DecodeSettings): Guess[] {
  const fitting: (Guess & { misfit: number; structure: number; isRaw: boolean })[] = [];
  for (const header of readings(label, head, undefined, settings.pins)) {
    const { mode, dataSize, part, totalParts } = header;
    checkFileType(label, header, settings.fileType);
    if (part !== 1) throw outOfOrder(label, 1, part, totalParts);
    const { firstBody, joinedBodies, largestStatedSize } = opening(label, header, head);

    for (const { format, recipe } of candidates(mode, settings)) {
      const size =
        probe(joinedBodies, false, format, joinedBodies.length) ??
        (totalParts > 1
          ? probe(firstBody, firstBody.length === dataSize, format, dataSize)
          : undefined);
      if (size === undefined) continue;

      const fitsOnePart = canHold(mode, dataSize, size);
      if (totalParts === 1 && !fitsOnePart) continue;
      const payload = size + SIZE_PREFIX_BYTES;
      const fitsEvenParts =
        payload <= totalParts * dataSize && payload + BLOCK_BYTES >= (totalParts - 1) * dataSize;
      const guess = {
        header,
        format,
        size,
        misfit:
          fitsOnePart || fitsEvenParts
            ? 0
            : Math.abs(Math.log(payload / (totalParts * largestStatedSize))),
        structure: isEncrypted(mode) && !isCompressed(mode) ? structure(firstBody, format) : 0,
        // A name that is read too long can swallow a wrapper, and leave a valid raw stream.
        isRaw: recipe.deflate === 'raw',
      };
      const isOnlyChoice = !isEncrypted(mode) || settings.pins.cipher !== undefined;
      const isCredible =
        isCompressed(mode) || guess.structure > 0 || guess.misfit < Math.log(UNEVEN_PARTS_FACTOR);
      if (isCredible || isOnlyChoice) fitting.push(guess);
    }
  }
  return fitting.sort(
    (a, b) =>
      Number(b.structure > 0) - Number(a.structure > 0) ||
      Number(a.isRaw) - Number(b.isRaw) ||
      a.misfit - b.misfit ||
      (a.header === b.header ? b.structure - a.structure : 0),
  );
}
