#!/bin/sh
# Tries what `npm run release` wrote: run.sh [tarball] [executables] [drop-in]
# It needs root, for chroot and mount, and the packages that .ci/run lists.
set -eu
cd "$(dirname "$0")"
[ "$(id -u)" = 0 ] || { echo 'The tests of the release need root.' >&2; exit 1; }
(cd ../../release && sha256sum --check --quiet SHA256SUMS)
for script in ${*:-tarball executables drop-in}; do
  timeout --kill-after 10 900 sh "$script.sh" </dev/null
done
