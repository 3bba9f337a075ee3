// Stops with a clear message where the package cannot work: on a Node that it does not support, or
// inside a bundle. Every entry point imports this first, for that effect. It is written in ES5, so
// that any Node can parse it.

export var BUNDLED_MESSAGE =
  'ngte cannot be bundled, as it loads a native addon from its own folder. Mark "ngte" as external ' +
  'in the bundler, and deploy node_modules/ngte with the bundle';

// A bundle that is an ES module has no __dirname. It would otherwise fail at the first require(),
// with no word of why. load-addon.ts detects a bundle that is CommonJS.
if (typeof __dirname !== 'string') throw new Error(BUNDLED_MESSAGE);

var parts = process.versions.node.split('.');
var major = Number(parts[0]);
var minor = Number(parts[1]);

// Node 21 is left out because its first releases write files through io_uring, which can hide a
// failed write.
if (!((major === 20 && minor >= 16) || major >= 22)) {
  throw new Error(
    'ngte needs Node 20 (from 20.16) or Node 22 or later, but this is Node ' +
      process.versions.node,
  );
}
