// Starts the service of decoding-service.ts.
//
// npx tsx examples/serve.ts
// curl --data-binary @update.ngte -OJ http://127.0.0.1:8080/

import type { AddressInfo } from 'node:net';
import { constants } from 'node:os';
import { createService } from './decoding-service';

const { PORT = '8080', NGTE_HOST, NGTE_PASSWORD } = process.env;

// The service has no authentication, so it is on loopback unless told otherwise.
const server = createService({ password: NGTE_PASSWORD }).listen(
  Number(PORT),
  NGTE_HOST || '127.0.0.1',
  () => {
    const { address, port } = server.address() as AddressInfo;
    console.log(`POST containers to http://${address}:${port}/`);
  },
);

// As process 1 of a Docker container, Node would otherwise ignore these signals.
for (const signal of ['SIGINT', 'SIGTERM'] as const)
  process.once(signal, () => process.exit(128 + constants.signals[signal]));
