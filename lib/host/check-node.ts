// Every entry point imports this first. It is written in ES5, so that any Node can parse it.

import './check-bundling';

var parts = process.versions.node.split('.');
var major = Number(parts[0]);
var minor = Number(parts[1]);

// Node 21 began by writing files through io_uring, which can hide a failed write.
if (!((major === 20 && minor >= 16) || major >= 22)) {
  throw new Error(
    'ngte needs Node 20 (from 20.16) or Node 22 or later, but this is Node ' +
      process.versions.node,
  );
}
