// The example service under load. It reports on its own health when asked.

import type { AddressInfo } from 'node:net';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { createService } from '../../examples/decoding-service';

export interface Health {
  delayP99Ms: number;
  rssMib: number;
}

const delay = monitorEventLoopDelay({ resolution: 1 });
const server = createService().listen(0, '127.0.0.1', () => {
  delay.enable();
  process.send?.((server.address() as AddressInfo).port);
});

// Garbage makes RSS a saw-tooth, so each report gives the peak since the last.
let peakRss = 0;
setInterval(() => (peakRss = Math.max(peakRss, process.memoryUsage.rss())), 50);

process.on('message', () => {
  process.send?.({
    delayP99Ms: delay.percentile(99) / 1e6,
    rssMib: peakRss / 2 ** 20,
  } satisfies Health);
  delay.reset();
  peakRss = 0;
});
process.on('disconnect', () => process.exit());
