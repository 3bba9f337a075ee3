// Encodes an original file as the parts of a container, within the format's limits. It cuts the
// output into parts and makes their headers. encode-body.ts compresses and encrypts, and a
// `PartWriter` puts the bytes in memory or in files.

import { wrongValue } from '../arguments';
import { failure, throwIfAborted } from '../errors';
import { addon, BLOCK_BYTES, type BodyFormat } from '../native';
import { ready, type Task } from '../engine/task';
import type { JobResult } from '../engine/tracing';
import { bodyFormat, storedCrc, uncompressedBodySize } from '../format/body';
import { isCompressed, MAX_DEFLATE_RATIO, MAX_PARTS, MAX_UINT32 } from '../format/constants';
import { AXES } from '../format/dialect';
import { type Header, writeHeader } from '../format/header';
import type { EncodeSettings } from '../options';
import { encodeBody } from './encode-body';
import { sliceOf, type ByteSource } from '../engine/byte-source';

/** Takes the body of each part in turn. The headers are only known once all are written. */
interface PartWriter {
  /** Starts the next part, whose body begins at `headerSize` and ends by `maxSize`. */
  begin(headerSize: number, maxSize: number): Task<void>;
  /** Writes at an offset in the current part. `bytes` is valid only until this returns. */
  write(bytes: Buffer, position: number): Task<void>;
}

type PartFacts = Pick<Header, 'crc32' | 'dataSize'>;

const DISCARD: PartWriter = { begin: () => ready(undefined), write: () => ready(undefined) };

function wholeBlocks(size: number): number {
  return size - (size % BLOCK_BYTES);
}

/** Encodes one container. */
export class ContainerEncoder {
  private readonly format: BodyFormat;
  private readonly headerSize: number;
  /** The most bytes of body that one part may hold. */
  private readonly capacity: number;
  /**
   * How much of the original file goes into each payload. It is Infinity, unless each part has a payload of its own.
   */
  private readonly pieceSize: number;
  // These two count what has been written.
  private totalParts = 0;
  private bodyBytes = 0;

  /** Throws if the settings cannot work, or if the original file is sure to exceed a limit. */
  constructor(
    private readonly original: ByteSource,
    private readonly settings: EncodeSettings,
  ) {
    const { mode, dialect, password, partSizeKb } = settings;
    const format = bodyFormat(mode, dialect, password);
    if (!format)
      throw wrongValue(
        'password',
        `text that ${dialect.passwordEncoding} can hold`,
        'other characters',
      );
    this.format = format;
    this.headerSize = writeHeader(settings, {
      part: 1,
      totalParts: 1,
      crc32: 0,
      dataSize: 0,
    }).length;

    const room = wholeBlocks(Math.min(partSizeKb * 1024 - this.headerSize, MAX_UINT32));
    const isIndependent = partSizeKb > 0 && !AXES.split[dialect.split].isOneBody;
    const overhead = isIndependent ? addon.encoderBound(Math.max(0, room)) - room : 0;
    if (partSizeKb > 0 && room - overhead < BLOCK_BYTES) {
      throw wrongValue(
        'the part size',
        `large enough for the ${this.headerSize}-byte header and some data`,
        `${partSizeKb} kB`,
      );
    }
    this.capacity = partSizeKb > 0 ? room : Infinity;
    this.pieceSize = isIndependent ? wholeBlocks(room - overhead) : Infinity;

    if (original.size > MAX_UINT32) {
      throw failure(
        'too-large',
        original.label,
        `it has ${original.size} bytes, and the format holds less than 4 GiB`,
      );
    }
    this.checkLimits(Math.ceil(original.size / this.pieceSize), 0);
    if (!isIndependent) this.checkBody(this.bodySizes().least);
  }

  /** What the tracing channel is told, once write() has ended. */
  summary(): JobResult {
    const { name, fileType, mode, dialect } = this.settings;
    const { size } = this.original;
    const { totalParts } = this;
    const containerSize = totalParts * this.headerSize + this.bodyBytes;
    return { name, size, containerSize, totalParts, fileType, mode, dialect: { ...dialect } };
  }

  /** Writes every body, and returns the headers that go before them. */
  *write(writer: PartWriter): Task<Buffer[]> {
    throwIfAborted(this.settings.signal);
    // If only compressing can tell whether the limits hold, do a dry run before writing anything.
    const { most } = this.bodySizes();
    if (this.pieceSize === Infinity && this.exceededLimit(Math.ceil(most / this.capacity), most)) {
      yield* this.writeBodies(DISCARD);
    }

    const parts = yield* this.writeBodies(writer, this.settings.onProgress);
    const total = parts.reduce((sum, { dataSize }) => sum + dataSize, 0);
    this.totalParts = parts.length;
    const { statesTotalSize } = AXES.split[this.settings.dialect.split];
    return parts.map(({ crc32, dataSize }, i) =>
      writeHeader(this.settings, {
        part: i + 1,
        totalParts: parts.length,
        crc32,
        dataSize: statesTotalSize ? total : dataSize,
      }),
    );
  }

  private *writeBodies(
    writer: PartWriter,
    onProgress?: EncodeSettings['onProgress'],
  ): Task<PartFacts[]> {
    const { original, capacity, settings } = this;
    const parts: PartFacts[] = [];
    this.bodyBytes = 0;
    for (let start = 0; start === 0 || start < original.size; start += this.pieceSize) {
      const piece = sliceOf(original, start, Math.min(original.size, start + this.pieceSize));
      const body = { size: 0, bound: addon.encoderBound(piece.size) };
      const { crc, paddingSize } = yield* encodeBody(piece, this.format, settings, (bytes, done) =>
        this.spreadOverParts(bytes, body, writer, () => onProgress?.(start + done, original.size)),
      );
      this.bodyBytes += body.size;
      const crc32 = storedCrc(crc, settings.dialect.crc);
      const { countsPadding } = AXES.dataSizeCounts[settings.dialect.dataSizeCounts];
      const counted = body.size - (countsPadding ? 0 : paddingSize);
      for (let at = 0; at < body.size; at += capacity) {
        parts.push({ crc32, dataSize: Math.min(capacity, counted - at) });
      }
    }
    return parts;
  }

  /** Writes the next bytes of a body, and starts a new part whenever one is full. */
  private *spreadOverParts(
    bytes: Buffer,
    body: { size: number; bound: number },
    writer: PartWriter,
    onDone: () => void,
  ): Task<void> {
    const { capacity, headerSize } = this;
    this.checkBody(body.size + bytes.length);
    while (bytes.length > 0) {
      throwIfAborted(this.settings.signal);
      const filled = body.size % capacity;
      if (filled === 0)
        yield* writer.begin(headerSize, headerSize + Math.min(capacity, body.bound - body.size));
      const slice = bytes.subarray(0, capacity - filled);
      yield* writer.write(slice, headerSize + filled);
      body.size += slice.length;
      bytes = bytes.subarray(slice.length);
    }
    onDone();
  }

  /** The range in which the size of the body must lie, if the whole file makes one body. */
  private bodySizes(): { least: number; most: number } {
    const { size } = this.original;
    const { mode, dialect } = this.settings;
    if (isCompressed(mode))
      return { least: size / MAX_DEFLATE_RATIO, most: addon.encoderBound(size) };
    const exact = uncompressedBodySize(mode, dialect, size);
    return { least: exact, most: exact };
  }

  /** Says which limit of the format this many parts or bytes would exceed, if any. */
  private exceededLimit(partCount: number, bodySize: number): string | undefined {
    const { partSizeKb, dialect } = this.settings;
    if (partCount > MAX_PARTS)
      return `it needs more than ${MAX_PARTS} parts of ${partSizeKb} kB; choose larger parts`;
    const statesWholeBody =
      partSizeKb === 0 || (AXES.split[dialect.split].statesTotalSize && dialect.dataSizeBytes <= 4);
    return statesWholeBody && bodySize > MAX_UINT32
      ? 'its encoded size reaches 4 GiB, more than a header can state'
      : undefined;
  }

  private checkLimits(partCount: number, bodySize: number): void {
    const problem = this.exceededLimit(partCount, bodySize);
    if (problem) throw failure('too-large', this.original.label, problem);
  }

  private checkBody(bodySize: number): void {
    this.checkLimits(Math.ceil(bodySize / this.capacity), bodySize);
  }
}
