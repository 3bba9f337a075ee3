#!/bin/sh
# Builds what has changed: the addons, dist/, and the prebuilds that a plain `npm pack` ships.
set -eu
cd "$(dirname "$0")/.."

# For a global install from a git URL, npm runs this without having installed the build's tools.
[ -d node_modules/typescript ] || npm install --global=false --prefix . --include=dev --ignore-scripts

is_stale() {
  [ ! -f "$1" ] || [ -n "$(find binding.gyp native -path native/test -prune -o -newer "$1" -print)" ]
}
if is_stale build/Release/ngte.node || is_stale build/Release/ngte_signing.node; then
  sh scripts/compile.sh
  touch build/Release/*.node
fi

rm -rf dist prebuilds build/types
tsc
node scripts/bundle-types.mjs
chmod +x dist/cli/bin/*.js

prebuilds=prebuilds/$(node -p 'process.platform + "-" + process.arch')
libc=$(node -p 'require("./dist/host/system").libc()')
mkdir -p "$prebuilds"
for addon in build/Release/*.node; do
  strip -o "$prebuilds/$(basename "$addon" .node).$libc.node" "$addon"
done
