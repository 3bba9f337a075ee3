// What a successful pass reveals of a container.

import { groupsFor } from '../format/candidates';
import { isEncrypted } from '../format/constants';
import { allows, AXES, AXIS_NAMES, type Axis, type Pins, type Recipe } from '../format/dialect';
import type { Header } from '../format/header';
import { BLOCK_BYTES } from '../native';
import type { Info } from './info';
import type { Part } from './parts';
import type { Attempt, Passed } from './pass';

export class Outcome {
  readonly info: Info;
  /** The entry's. */
  readonly header: Header;
  /** In order. */
  readonly parts: Part[];

  constructor(
    readonly attempt: Attempt,
    private readonly passed: Passed,
    private readonly pins: Pins,
  ) {
    const { header, parts, arrangement, candidate } = attempt;
    const { name, fileType, mode, createdAt, oleDate, totalParts } = header;
    // Of the recipes that explain the file the first is reported, whichever was used to decode it.
    const recipe =
      this.alike().find((each) => this.explains(each)) ??
      candidate.recipes.find((each) => allows(pins, each)) ??
      candidate.recipes[0];
    const counts = passed.reports.some(({ usedSpare }) => usedSpare) ? 'unpadded' : 'stored';
    const dialect = {
      signature: header.dialect.signature,
      dataSizeBytes: header.dialect.dataSizeBytes,
      dataSizeCounts: this.hasPadding() ? counts : (pins.dataSizeCounts ?? counts),
      name: header.dialect.name,
      cipher: recipe.cipher,
      key: recipe.key,
      passwordEncoding: recipe.passwordEncoding,
      deflate: recipe.deflate,
      crc: passed.crc,
      split: totalParts > 1 ? arrangement.split : (pins.split ?? arrangement.split),
    };
    this.info = {
      name,
      size: passed.size,
      fileType,
      mode,
      createdAt,
      oleDate,
      totalParts,
      dialect,
    };
    this.header = header;
    this.parts = parts;
  }

  /** The axes on which another value would have given this same file. */
  undetermined(): Axis[] {
    const { name, totalParts, dialect } = this.info;
    const rivals: Pins[] = this.alike().filter((recipe) => this.explains(recipe));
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

  private hasPadding(): boolean {
    return this.passed.reports.some(({ paddingSize }) => paddingSize > 0);
  }

  private alike(): Recipe[] {
    const { header, arrangement, candidate } = this.attempt;
    const isOneBlock = arrangement.bodies.every(({ statedSize }, i) => {
      const report = this.passed.reports[i];
      return statedSize + (report?.usedSpare ? report.paddingSize : 0) <= BLOCK_BYTES;
    });
    return isOneBlock
      ? (groupsFor(header.mode, candidate.password, true).get(candidate.recipes[0]) as Recipe[])
      : candidate.recipes;
  }

  private explains(recipe: Recipe): boolean {
    const bit = 1 << AXES.cipher[recipe.cipher].padding;
    const fitsPadding =
      !isEncrypted(this.attempt.header.mode) ||
      this.passed.reports.every(({ paddingFits }) => paddingFits & bit);
    return fitsPadding && allows(this.pins, recipe);
  }
}
