// Stage 5 of decoding: check the result, and describe it.
//
// No output counts until its CRC has matched. After that, the attempt that made it shows which
// dialect the container is in.

import { failure, FcrError } from '../errors';
import { storedCrc } from '../format/body';
import { recipeGroups } from '../format/candidates';
import { isEncrypted } from '../format/constants';
import {
  allows,
  AXES,
  type Axis,
  AXIS_NAMES,
  type Dialect,
  type Pins,
  type Recipe,
  valuesOf,
} from '../format/dialect';
import type { JobResult } from '../engine/tracing';
import type { Header } from '../format/header';
import { BLOCK_BYTES, type Report, Status } from '../native';
import type { Body } from './assemble-parts';
import type { Attempt } from './attempt';
import type { Decoded, Info } from './info';
import type { Part } from './input';

const CRC_FORMS = valuesOf('crc');

/**
 * Checks a decoder's last report against its body. Returns the form of CRC that matched, or else the
 * error. `form` is given if it is known, by the caller or from an earlier body of the set.
 */
export function checkBody(
  label: string,
  body: Body,
  report: Report,
  form: Pins['crc'],
): Dialect['crc'] | FcrError {
  if (report.status !== Status.ok) {
    const problem = report.status === Status.truncated ? 'ends too soon' : 'is damaged';
    return failure('corrupt', label, `the data ${problem}`);
  }
  const matching = CRC_FORMS.find(
    (each) => (form ?? each) === each && storedCrc(report.crc, each) === body.crc,
  );
  if (!matching) return failure('corrupt', label, 'the data does not match its CRC');
  const isSparePadding = report.usedSpare && report.paddingSize === body.size - body.statedSize;
  return body.errorUnlessPadded && !isSparePadding ? body.errorUnlessPadded : matching;
}

/** What is known once all the bodies of an attempt have passed {@link checkBody}. */
export interface Checked {
  /** The size of the original file. */
  size: number;
  crc: Dialect['crc'];
  /** One for each body. */
  reports: Report[];
}

/** A container that has been decoded and has passed its CRC. */
export class Outcome {
  readonly info: Info;
  /** The header of the part that the caller named. */
  readonly header: Header;
  /** In order. */
  readonly parts: Part[];

  constructor(
    readonly attempt: Attempt,
    private readonly checked: Checked,
    private readonly pins: Pins,
  ) {
    const { header, parts } = attempt;
    const { name, fileType, mode, createdAt, oleDate, totalParts } = header;
    const { size } = checked;
    const dialect = this.detectDialect();
    this.info = { name, size, fileType, mode, createdAt, oleDate, totalParts, dialect };
    this.header = header;
    this.parts = parts;
  }

  /** The axes on which another value would have given this same container. */
  undetermined(): Axis[] {
    const { name, totalParts, dialect } = this.info;
    const rivals: Pins[] = this.recipesThatDecode().filter((recipe) => this.couldWrite(recipe));
    const isHidden: Partial<Record<Axis, boolean>> = {
      dataSizeCounts: !this.hasPadding(),
      name: name === '',
      split: totalParts === 1,
    };
    return AXIS_NAMES.filter(
      (axis) =>
        isHidden[axis] ?? rivals.some((rival) => axis in rival && rival[axis] !== dialect[axis]),
    );
  }

  /** The result of a public function that returns the original file. */
  withData(data: Buffer): Decoded {
    const decoded = this.info as Decoded;
    decoded.data = data;
    return decoded;
  }

  /** What the tracing channel is told. */
  summary(): JobResult {
    const { name, size, totalParts, fileType, mode, dialect } = this.info;
    const containerSize = this.parts.reduce((sum, { source }) => sum + source.size, 0);
    return { name, size, containerSize, totalParts, fileType, mode, dialect: { ...dialect } };
  }

  /** Where several values fit an axis, this gives the pinned one, or else the first in the table. */
  private detectDialect(): Dialect {
    const { attempt, checked, pins } = this;
    const { header, arrangement, candidate } = attempt;
    const recipe =
      this.recipesThatDecode().find((each) => this.couldWrite(each)) ??
      candidate.recipes.find((each) => allows(pins, each)) ??
      candidate.recipes[0];
    const counts = checked.reports.some(({ usedSpare }) => usedSpare) ? 'unpadded' : 'stored';
    return {
      signature: header.dialect.signature,
      dataSizeBytes: header.dialect.dataSizeBytes,
      dataSizeCounts: this.hasPadding() ? counts : (pins.dataSizeCounts ?? counts),
      name: header.dialect.name,
      cipher: recipe.cipher,
      key: recipe.key,
      passwordEncoding: recipe.passwordEncoding,
      deflate: recipe.deflate,
      crc: checked.crc,
      split: header.totalParts > 1 ? arrangement.split : (pins.split ?? arrangement.split),
    };
  }

  private hasPadding(): boolean {
    return this.checked.reports.some(({ paddingSize }) => paddingSize > 0);
  }

  private recipesThatDecode(): Recipe[] {
    const { header, arrangement, candidate } = this.attempt;
    const isOneBlock = arrangement.bodies.every(({ statedSize }, i) => {
      const report = this.checked.reports[i];
      return statedSize + (report?.usedSpare ? report.paddingSize : 0) <= BLOCK_BYTES;
    });
    return isOneBlock
      ? (recipeGroups(header.mode, candidate.password, true).get(candidate.recipes[0]) as Recipe[])
      : candidate.recipes;
  }

  /** Whether a recipe that decodes the bodies would also have padded them as they are. */
  private couldWrite(recipe: Recipe): boolean {
    const bit = 1 << AXES.cipher[recipe.cipher].padding;
    const fitsPadding =
      !isEncrypted(this.attempt.header.mode) ||
      this.checked.reports.every(({ paddingFits }) => paddingFits & bit);
    return fitsPadding && allows(this.pins, recipe);
  }
}
