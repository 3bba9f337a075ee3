#!/bin/sh
# npm's install script: compiles the addons, unless those that came with the package load here.
set -eu

loads() { node -e "require('./dist/host/load-addon').loadAddon('$1')" 2>/dev/null; }

if [ -f dist/host/check-node.js ]; then
  # On a Node that is too old, warn and succeed. Compiling cannot help, and the package may be run
  # by a newer Node than the one that installs it.
  node -e "try { require('./dist/host/check-node') } catch (e) { console.error(e.message); process.exit(1) }" || exit 0
fi

if [ "${npm_config_build_from_source:-}" != true ] && loads ngte; then
  loads ngte_signing || sh scripts/compile.sh || echo 'ngte: all but signing works.' >&2
else
  # An existing build folder may have been copied from another machine.
  rm -rf build
  sh scripts/compile.sh
fi
