// Times contenders in turns, so that a noisy machine disturbs them all alike.

import assert from 'node:assert';

const FEWEST_SAMPLES = 3;
const PUBLISHED = { rounds: 7, budget: 3.5 };

export interface Contender {
  /** Gets ready, and throws if the output is wrong. */
  check(): Promise<void> | void;
  /** Seconds for one run. */
  sample(): Promise<number> | number;
  stop?(): Promise<void>;
}

/** The contenders of one race, by name. Those that are not installed are undefined. */
type Field = Record<string, Contender | undefined>;

/** A figure for each contender. */
export type Rates = Map<string, number>;

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

export function equalTo(expected: Uint8Array): (actual: Uint8Array) => void {
  return (actual) => {
    assert(Buffer.compare(actual, expected) === 0, 'the outputs disagree');
  };
}

/** The seconds of each contender in each round. Slow races end early, after `budget` seconds. */
export async function sampleRounds(
  field: Field,
  rounds: number,
  budget: number,
): Promise<Map<string, number[]>> {
  const runners = Object.entries(field).flatMap(([name, contender]) =>
    contender ? [{ name, contender, samples: [] as number[] }] : [],
  );
  const turns = [...runners];
  try {
    for (const { contender } of runners) await contender.check();
    const deadline = performance.now() + budget * 1000;
    for (let round = 0; round < rounds; round++) {
      if (round >= FEWEST_SAMPLES && performance.now() > deadline) break;
      for (const { contender, samples } of turns) samples.push(await contender.sample());
      turns.reverse();
    }
  } finally {
    for (const { contender } of runners) await contender.stop?.();
  }
  return new Map(runners.map(({ name, samples }) => [name, samples]));
}

/**
 * Gives each contender's fastest turn. Other work on the host can only slow a turn, by as much as
 * a quarter and for seconds on end, so the fastest repeats from run to run where the median does not.
 */
async function race(field: Field, inUnit: (seconds: number) => number): Promise<Rates> {
  const samples = await sampleRounds(field, PUBLISHED.rounds, PUBLISHED.budget);
  return new Map([...samples].map(([name, seconds]) => [name, inUnit(Math.min(...seconds))]));
}

/** In MB/s, where one run handles `size` bytes. */
export function rates(size: number, field: Field): Promise<Rates> {
  return race(field, (seconds) => size / 1e6 / seconds);
}

export function milliseconds(field: Field): Promise<Rates> {
  return race(field, (seconds) => seconds * 1000);
}
