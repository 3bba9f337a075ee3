#!/usr/bin/env node
// The entry point of `ngte`. The program itself is ../ngte.ts.

try {
  var starter = require('./start') as typeof import('./start');
} catch (_) {
  console.error(
    'ngte: this script works only inside its package. ' +
      'Link to it (ln -s), or copy the standalone executable instead',
  );
  process.exit(1);
}

starter.start('ngte', function () {
  return require('../ngte') as typeof import('../ngte');
});
