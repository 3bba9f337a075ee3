// The one search over the dialect table. For each reading of the header, set of parts, arrangement
// of them and recipe, it probes the first blocks; what survives is decoded, and the CRC decides.

import { FcrError, throwIfAborted } from '../errors';
import type { BodyFormat } from '../native';
import type { Task } from '../engine/task';
import { canHold } from '../format/body';
import type { Recipe } from '../format/dialect';
import type { Header } from '../format/header';
import type { DecodeSettings } from '../options';
import { arrange, type Body, type Part, type PartFinder, partsMissing } from './parts';
import type { Sink } from '../engine/sinks';
import type { Source } from '../engine/source';
import { type Attempt, type Outcome, wholePass } from './attempt';
import { checkFileType, readHead, readings } from './readings';
import {
  candidates,
  DEEP_DEPTH,
  HEAD_BYTES,
  nothingFits,
  probe,
  QUICK_DEPTH,
  tooLarge,
} from './recipes';

const MAX_WHOLE_PASSES = 4;

// Of several failures, the one that got furthest is reported.
const Rank = { noFit: 0, foreignPart: 1, failedPass: 2, tooLarge: 3 };

// By mode: the recipe that last worked, so that a run of files in one dialect searches once.
const favourites: Recipe[] = [];

export interface Input {
  entry: Source;
  findParts: (entry: Part) => PartFinder;
  settings: DecodeSettings;
}

export class Search {
  private best: { rank: number; error: () => FcrError } | undefined;
  private passes = 0;

  /** `sinkFor` is called before each whole pass. */
  constructor(
    private input: Input,
    private readonly sinkFor: (header: Header) => Task<Sink>,
  ) {}

  *run(): Task<Outcome> {
    const admitted = this.input.settings.gate && (yield* this.input.settings.gate(this.input));
    if (admitted) this.input = admitted.input;
    const outcome = yield* this.tryReadings();
    if (admitted) outcome.info.signers = admitted.signers;
    return outcome;
  }

  private *tryReadings(): Task<Outcome> {
    const { entry, settings } = this.input;
    throwIfAborted(settings.signal);
    for (const header of readings(entry.label, yield* readHead(entry), entry.size, settings.pins)) {
      checkFileType(entry.label, header, settings.fileType);
      const part = { source: entry, header };
      const outcome = yield* header.totalParts === 1
        ? this.trySet([part], header)
        : this.trySets(part);
      if (outcome) return outcome;
    }
    throw (this.best as NonNullable<Search['best']>).error();
  }

  private fail(rank: number, error: () => FcrError): void {
    if (rank > (this.best?.rank ?? -1)) this.best = { rank, error };
  }

  private *trySets(entry: Part): Task<Outcome | undefined> {
    const finder = this.input.findParts(entry);
    for (let parts; (parts = yield* finder.next());) {
      const outcome = yield* this.trySet(parts, entry.header);
      if (outcome) return outcome;
    }
    const shortfall = finder.shortfall();
    if (shortfall) this.fail(Rank.noFit, () => shortfall);
    return undefined;
  }

  private *trySet(parts: Part[], header: Header): Task<Outcome | undefined> {
    const { entry, settings } = this.input;
    const { label } = entry;
    const arrangements = arrange(parts, header);
    if (arrangements instanceof FcrError) {
      this.fail(Rank.noFit, () => arrangements);
      return undefined;
    }
    for (const { split, bodies, misfits } of arrangements) {
      if (!bodies[0] || (parts.length > 1 && (settings.pins.split ?? split) !== split)) continue;
      const head = yield* bodies[0].readHead(HEAD_BYTES);
      for (const { recipe, format } of candidates(header.mode, settings, favourites[header.mode])) {
        const total = declaredSize(bodies[0], head, header.mode, format);
        if (total === undefined) continue;
        const attempt = {
          label,
          header,
          parts,
          split,
          bodies,
          misfits,
          recipe,
          format,
          sizes: [total],
          total,
        };
        const outcome = (yield* this.isWorthAPass(attempt)) && (yield* this.pass(attempt));
        if (outcome) return outcome;
      }
    }
    this.fail(Rank.noFit, () => nothingFits(label, header.mode, settings));
    return undefined;
  }

  /** The first body has passed its probe. This adds the sizes of the others. */
  private *isWorthAPass(attempt: Attempt): Task<boolean> {
    const { label, header, bodies, misfits, format, sizes } = attempt;
    const { settings } = this.input;
    if (misfits.length > 0) return this.blame(attempt, misfits);
    for (const body of bodies.slice(1)) {
      throwIfAborted(settings.signal);
      const size = declaredSize(body, yield* body.readHead(HEAD_BYTES), header.mode, format);
      // If even the second does not stand alone, this is more likely a sliced set.
      if (size === undefined) return sizes.length > 1 && this.blame(attempt, [sizes.length + 1]);
      sizes.push(size);
      attempt.total += size;
    }

    const limit = Math.min(settings.maxOutputBytes, settings.into?.length ?? Infinity);
    if (attempt.total <= limit) return this.passes++ < MAX_WHOLE_PASSES;

    // The wrong chaining can turn a size into noise, so look closer before believing this one.
    const head = yield* (bodies[0] as Body).readHead(DEEP_DEPTH);
    if (probe(head, head.length === bodies[0]?.size, format, DEEP_DEPTH) !== undefined) {
      this.fail(Rank.tooLarge, () => tooLarge(label, attempt.total, limit));
    }
    return false;
  }

  private blame({ label, header }: Attempt, parts: number[]): false {
    const detail = '; what was found instead is damaged or belongs to another set';
    this.fail(Rank.foreignPart, () => partsMissing(label, parts, header.totalParts, detail));
    return false;
  }

  private *pass(attempt: Attempt): Task<Outcome | undefined> {
    const outcome = yield* wholePass(
      attempt,
      yield* this.sinkFor(attempt.header),
      this.input.settings,
    );
    if (outcome instanceof FcrError) {
      this.fail(Rank.failedPass, () => outcome);
      return undefined;
    }
    favourites[attempt.header.mode] = attempt.recipe;
    return outcome;
  }
}

function declaredSize(
  body: Body,
  head: Uint8Array,
  mode: number,
  format: BodyFormat,
): number | undefined {
  const size = probe(head, head.length === body.size, format, QUICK_DEPTH);
  return size !== undefined && canHold(mode, body.size, size) ? size : undefined;
}
