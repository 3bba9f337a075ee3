#!/usr/bin/env node
// The entry point of `filecrypt`. The program itself is ../filecrypt.ts.

try {
  var starter = require('./start') as typeof import('./start');
} catch (_) {
  console.error(
    'filecrypt: this script works only inside its package. ' +
      'Link to it (ln -s), or copy the standalone executable instead',
  );
  process.exit(1);
}

starter.start('filecrypt', function () {
  return require('../filecrypt') as typeof import('../filecrypt');
});
