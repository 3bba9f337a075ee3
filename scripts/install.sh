#!/bin/sh
# npm's install script: compiles the addons, unless those that came with the package load here.
set -eu

loads() { node -e "require('./dist/host/load-addon').loadAddon('$1')" 2>/dev/null; }

if [ -f dist/host/check-node.js ]; then
  # Compiling cannot help a Node that is too old, and a newer one may run what this one installs.
  node -e "try { require('./dist/host/check-node') } catch (e) { console.error(e.message); process.exit(1) }" || exit 0
fi

if [ "${npm_config_build_from_source:-}" != true ] && loads ngte; then
  loads ngte_signing || sh scripts/compile.sh || echo 'ngte: all but signing works.' >&2
else
  # What is there may be another machine's.
  rm -rf build
  sh scripts/compile.sh
fi
