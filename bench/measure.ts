// Times contenders turn about, so that a noisy machine disturbs them all alike.

import assert from 'node:assert';

const ROUNDS = 7;
const FEWEST_SAMPLES = 3;
const SAMPLE_SECONDS = 0.1;
const WARM_UP_SECONDS = 0.35;
const BUDGET_SECONDS = 2.5;

export interface Contender {
  /** Seconds for one run. */
  sample(): Promise<number> | number;
  /** Throws if the output is wrong. */
  check(): Promise<void> | void;
}

/** Those that are not installed are left undefined. */
export type Field = Record<string, Contender | undefined>;

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;
}

export function equalTo(expected: Uint8Array): (actual: Uint8Array) => void {
  return (actual) => {
    assert(Buffer.compare(actual, expected) === 0, 'the outputs disagree');
  };
}

// Repeated for a while, so that collecting its garbage is part of its time.
async function secondsFor(run: () => unknown, duration: number): Promise<number> {
  const start = performance.now();
  for (let runs = 1; ; runs++) {
    const result = run();
    if (result instanceof Promise) await result;
    const seconds = (performance.now() - start) / 1000;
    if (seconds >= duration) return seconds / runs;
  }
}

/** Each sample follows a warm-up, which bears the cost of the last contender's garbage. */
export function timing<T>(run: () => T | Promise<T>, check: (result: T) => void): Contender {
  return {
    async sample() {
      await secondsFor(run, WARM_UP_SECONDS);
      return secondsFor(run, SAMPLE_SECONDS);
    },
    async check() {
      check(await run());
    },
  };
}

// Whoever follows a slow contender finds the freed memory cold, so nobody may always do so.
function shuffled<T>(items: T[]): T[] {
  const rest = [...items];
  return items.flatMap(() => rest.splice(Math.floor(Math.random() * rest.length), 1));
}

/** The median seconds of each. The slowest sit out the later rounds. */
export async function race(field: Field): Promise<Map<string, number>> {
  const runners = Object.entries(field).flatMap(([name, contender]) =>
    contender ? [{ name, contender, samples: [] as number[] }] : [],
  );
  for (const { contender } of runners) await contender.check();
  for (let round = 0; round < ROUNDS; round++) {
    for (const { contender, samples } of shuffled(runners)) {
      if (round >= FEWEST_SAMPLES && median(samples) * round > BUDGET_SECONDS) continue;
      samples.push(await contender.sample());
    }
  }
  return new Map(runners.map(({ name, samples }) => [name, median(samples)]));
}
