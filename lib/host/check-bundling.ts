// In ES5, like check-node.ts, which imports it.

export var BUNDLED =
  'ngte cannot be bundled, as it loads a native addon from its own folder. Mark "ngte" as external ' +
  'in the bundler, and deploy node_modules/ngte with the bundle';

// A bundle that is an ES module would otherwise fail at the first require, with no word of why.
if (typeof __dirname !== 'string') throw new Error(BUNDLED);
