// Many 1 MiB decodes. Two workers that share nothing show what the two cores can give at best.

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { DIST, ngte } from './engines';
import { input, type Kind, MiB } from './inputs';
import { equalTo, timing } from './measure';
import { openssl, plainEncode } from './plain-node';
import { type Rates, rates } from './speed';

const JOBS = 512;
const ONE_THREAD = { threads: 1 };

const WORKER = `
  const { parentPort, workerData: file } = require('node:worker_threads');
  const { decodeSync } = require(${JSON.stringify(DIST)});
  parentPort.on('message', (jobs) => {
    while (--jobs > 0) decodeSync(file, { threads: 1 });
    parentPort.postMessage(decodeSync(file, { threads: 1 }).data);
  });`;

export async function concurrencyRace(kind: Kind): Promise<Rates> {
  const source = input(kind, MiB);
  const file = plainEncode(source, openssl);
  const workers = [0, 1].map(
    () => new Worker(WORKER, { eval: true, workerData: file, execArgv: [] }),
  );

  // Each lane does its share of the jobs, and gives its last result.
  type Lane = (jobs: number, index: number) => Promise<Uint8Array> | Uint8Array;
  const inLanes = (count: number, lane: Lane) =>
    timing(
      () =>
        Promise.all(Array.from({ length: count }, async (_, index) => lane(JOBS / count, index))),
      (results) => {
        results.forEach(equalTo(source));
      },
    );
  const blocking: Lane = (jobs) => {
    while (--jobs > 0) ngte.decodeSync(file, ONE_THREAD);
    return ngte.decodeSync(file, ONE_THREAD).data;
  };
  const awaiting =
    (buffers: Buffer[] = []): Lane =>
    async (jobs, index) => {
      const options = { ...ONE_THREAD, into: buffers[index] };
      while (--jobs > 0) await ngte.decode(file, options);
      return (await ngte.decode(file, options)).data;
    };
  const inWorker: Lane = async (jobs, index) => {
    const worker = workers[index] as Worker;
    worker.postMessage(jobs);
    return (await once(worker, 'message'))[0] as Uint8Array;
  };

  const result = await rates(JOBS * MiB, {
    'decodeSync, 1 thread': inLanes(1, blocking),
    'decodeSync, 2 workers': inLanes(2, inWorker),
    'decode, 1 in flight': inLanes(1, awaiting()),
    'decode, 16 in flight': inLanes(16, awaiting()),
    'decode, 16 in flight, into': inLanes(
      16,
      awaiting(Array.from({ length: 16 }, () => Buffer.alloc(MiB, 1))),
    ),
  });
  await Promise.all(workers.map((worker) => worker.terminate()));
  return result;
}
