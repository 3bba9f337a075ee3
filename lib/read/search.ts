// The one search over the dialect table. For each reading of the header, set of parts and
// arrangement of them, it tries the recipes that worked lately, and then those that rank() finds.

import type { Source } from '../engine/source';
import type { Task } from '../engine/task';
import { FcrError, throwIfAborted } from '../errors';
import { type Candidate, candidates } from '../format/candidates';
import { NO_PINS, type Recipe, RECIPES } from '../format/dialect';
import { type Header, layoutIndex, likeliestHeader, readings } from '../format/header';
import { checkFileType } from '../format/header-errors';
import { addon } from '../native';
import type { DecodeSettings } from '../options';
import { Outcome } from './outcome';
import { PartCollector } from './part-collector';
import { arrange, type Part, type PartFinder } from './parts';
import { foreignParts, pass, Reach, Setback, type SinkFor } from './pass';
import { HEAD_BYTES, nothingFits, QUICK_DEPTH, rank } from './rank';

const MAX_FAILED_PASSES = 4;
const MAX_RECENT = 3;

// By mode, latest first, so that a run of files in one dialect is searched for once.
const recent: Recipe[][] = [];
let recentLayout: number | undefined;

export interface Input {
  entry: Source;
  findParts: (entry: Part) => PartFinder;
  settings: DecodeSettings;
  /** How much of the container may be held in memory, to save reading it twice. */
  maxHeldBytes?: number;
  /** Hears the identity of a signature file that is read with it. */
  onSignatureFile?: (identity: string) => void;
}

function recentIn(mode: number): Recipe[] {
  return (recent[mode] ??= RECIPES.slice(0, 1));
}

function remember({ header: { mode }, info: { dialect }, attempt }: Outcome): void {
  recentLayout = layoutIndex(dialect);
  const { recipes } = attempt.candidate;
  const isUsed = (recipe: Recipe): boolean =>
    recipe.cipher === dialect.cipher && recipe.passwordEncoding === dialect.passwordEncoding;
  const used = recipes.find(isUsed) ?? recipes[0];
  if (recentIn(mode)[0] === used) return;
  recent[mode] = [used, ...recentIn(mode).filter((recipe) => !recipes.includes(recipe))].slice(
    0,
    MAX_RECENT,
  );
}

export function readHead(source: Source): Task<Uint8Array> {
  return source.read(0, Math.min(source.size, addon.MAX_HEADER_BYTES));
}

export function* headerOf(source: Source): Task<Header> {
  return likeliestHeader(source.label, yield* readHead(source), source.size, NO_PINS);
}

export class Search {
  private furthest: Setback | undefined;
  private failedPasses = 0;
  /** The files of a set that is complete, so that no other reading need look for them. */
  private settled: Source[] | undefined;

  constructor(
    private input: Input,
    private readonly sinkFor: SinkFor,
  ) {}

  *run(): Task<Outcome> {
    const { gate, signal } = this.input.settings;
    throwIfAborted(signal);
    const admitted = gate && (yield* gate(this.input));
    if (admitted) this.input = admitted.input;

    const { entry, settings } = this.input;
    const head = yield* readHead(entry);
    for (const header of readings(entry.label, head, entry.size, settings.pins, recentLayout)) {
      checkFileType(entry.label, header.fileType, settings.fileType);
      const part = { source: entry, header };
      const result = yield* header.totalParts === 1
        ? this.trySet([part], header)
        : this.trySets(part);
      if (result instanceof Outcome) {
        remember(result);
        if (admitted) result.info.signers = admitted.signers;
        return result;
      }
      this.furthest = further(this.furthest, result);
    }
    throw this.furthest?.error as FcrError;
  }

  private *trySets(entry: Part): Task<Outcome | Setback> {
    const finder = this.settled
      ? PartCollector.among(entry, this.settled)
      : this.input.findParts(entry);
    let furthest: Setback | undefined;
    for (let parts; (parts = yield* finder.next());) {
      const result = yield* this.trySet(parts, entry.header);
      if (result instanceof Outcome) return result;
      furthest = further(furthest, result);
      if (!mayBeWrongParts(result, parts, entry)) {
        this.settled = parts.map(({ source }) => source);
        return furthest;
      }
    }
    return further(furthest, new Setback(Reach.noFit, finder.shortfall()));
  }

  private *trySet(parts: Part[], header: Header): Task<Outcome | Setback> {
    const { entry, settings } = this.input;
    const { label } = entry;
    const { password, pins } = settings;
    const arrangements = arrange(parts, header);
    if (arrangements instanceof FcrError) return new Setback(Reach.noFit, arrangements);

    let furthest: Setback | undefined;
    for (const arrangement of arrangements) {
      const { split, bodies, misfits } = arrangement;
      if (parts.length > 1 && (pins.split ?? split) !== split) continue;

      // These are tried unprobed, so a failure only counts if rank() then says that they fit.
      let failed: Map<Candidate, Setback> | undefined;
      for (const candidate of candidates(recentIn(header.mode), header.mode, password, pins)) {
        if (misfits.length > 0 || this.failedPasses >= MAX_FAILED_PASSES) break;
        const attempt = { label, header, parts, arrangement, candidate };
        const result = yield* pass(attempt, this.sinkFor, settings);
        if (!(result instanceof Setback)) return new Outcome(attempt, result, pins);
        (failed ??= new Map()).set(candidate, result);
      }

      const opening = {
        header,
        head: yield* bodies[0].read(0, HEAD_BYTES),
        size: bodies[0].statedSize,
      };
      for (const { candidate } of rank([opening], settings, QUICK_DEPTH)) {
        if (this.failedPasses >= MAX_FAILED_PASSES) break;
        const attempt = { label, header, parts, arrangement, candidate };
        const result =
          misfits.length > 0
            ? foreignParts(attempt, misfits)
            : (failed?.get(candidate) ?? (yield* pass(attempt, this.sinkFor, settings)));
        if (!(result instanceof Setback)) return new Outcome(attempt, result, pins);
        if (result.reach === Reach.failedPass) this.failedPasses++;
        furthest = further(furthest, result);
      }
    }
    return furthest?.error
      ? furthest
      : new Setback(Reach.noFit, nothingFits(label, header.mode, settings));
  }
}

function further(earlier: Setback | undefined, later: Setback): Setback {
  return earlier?.error && earlier.reach >= later.reach ? earlier : later;
}

/** Whether other files could do better. If not, it would be a waste to open all of a folder. */
function mayBeWrongParts({ reach, error }: Setback, [first]: Part[], entry: Part): boolean {
  if (reach === Reach.foreignPart || error?.reason === 'truncated') return true;
  return reach === Reach.noFit && first?.header.crc32 !== entry.header.crc32;
}
