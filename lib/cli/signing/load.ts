// Loads lib/signing, its addon and its ASN.1 library only for a command that needs them.

/* eslint-disable @typescript-eslint/no-require-imports -- import() would start the ES module loader */

export const load = {
  trust: () => require('./trust') as typeof import('./trust'),
  inspect: () => require('./inspect') as typeof import('./inspect'),
  sign: () => require('./sign') as typeof import('./sign'),
  envelopes: () => require('./envelopes') as typeof import('./envelopes'),
};
