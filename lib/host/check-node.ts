// Every entry point imports this first. It is written in ES5, so that any Node can parse it.

import './check-bundling';

var parts = process.versions.node.split('.');
var major = Number(parts[0]);
var minor = Number(parts[1]);

if (major < 20 || (major === 20 && minor < 16)) {
  throw new Error('ngte needs Node 20.16 or later, but this is Node ' + process.versions.node);
}
