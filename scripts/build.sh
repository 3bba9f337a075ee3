#!/bin/sh
# Builds what has changed: the addon, its stripped copy for the tarball, and dist/.
set -eu
cd "$(dirname "$0")/.."

# For a global install from a git URL, npm runs this without having installed the build's tools.
[ -d node_modules/typescript ] || npm install --global=false --prefix . --include=dev --ignore-scripts

addon=build/Release/ngte.node
if [ ! -f $addon ] || [ -n "$(find binding.gyp native/toolchain.sh native/addon native/core native/signing -newer $addon)" ]; then
  node-gyp configure build --jobs max --loglevel warn
  touch $addon
fi

# The tag keeps a prebuild from being tried on the other C library.
libc=$(getconf GNU_LIBC_VERSION >/dev/null 2>&1 && echo glibc || echo musl)
prebuilds=prebuilds/$(node -p 'process.platform + "-" + process.arch')
mkdir -p "$prebuilds"
strip -o "$prebuilds/ngte.$libc.node" $addon

rm -rf dist
tsc
chmod +x dist/cli/bin/*.js
