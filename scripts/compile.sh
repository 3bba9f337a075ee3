#!/bin/sh
# Compiles the addons into build/Release. Arguments go to node-gyp.
set -eu

node-gyp configure --loglevel warn "$@"
node-gyp build --loglevel warn --jobs max "$@" && exit

# The codec does not depend on the signing addon, which not every Node has the headers for.
rm -f build/Release/ngte_signing.node
node-gyp build ngte --loglevel warn --jobs max "$@"
echo 'ngte: the signing addon did not compile. All but signing works.' >&2
