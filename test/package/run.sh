#!/bin/sh
# Installs the package in each way that a user would, outside the checkout. The git URL sees only
# what is committed.
set -eu
repo=$(cd "$(dirname "$0")/../.." && pwd)
sample=$repo/test/corpus/good/key-sha1-mode2/update.ngte
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export npm_config_audit=false npm_config_fund=false npm_config_loglevel=error

project() {
  echo "package: $1"
  mkdir "$work/$1"
  cd "$work/$1"
  echo '{"private": true}' >package.json
  cp "$repo/test/package/smoke.mjs" .
}

# The argument is the folder that holds the commands.
try_commands() {
  "$1/filecrypt" "fnm=smoke.mjs;spltsz=1"
  "$1/ngte" decode smoke.ngte -o - | cmp - smoke.mjs
}

cd "$repo"
tarball=$work/$(npm pack --silent --pack-destination "$work" | tail -n 1)
publint run --strict "$tarball"
attw "$tarball" --quiet

project tarball
npm install --ignore-scripts "$tarball"
test ! -e node_modules/ngte/build
node smoke.mjs "$sample"
try_commands node_modules/.bin

echo 'package: the glibc that the README states'
glibc=$(objdump -T node_modules/ngte/prebuilds/*/*.node | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -n 1)
grep -q "glibc ${glibc#GLIBC_}" "$repo/README.md" || { echo "The prebuild needs $glibc"; exit 1; }

echo 'package: the same prebuild on Node 20 and on the current Node'
for version in 20 latest; do
  npm install --ignore-scripts --prefix "$work/node-$version" "node-$(node -p 'process.platform + "-" + process.arch')@$version"
  (
    PATH=$(echo "$work/node-$version"/node_modules/node-*/bin):$PATH
    node smoke.mjs "$sample"
    try_commands node_modules/.bin
  )
done

echo 'package: a failed load says what to do, and doing it works without a system zlib'
rm -r node_modules/ngte/prebuilds
node_modules/.bin/filecrypt 'fnm=smoke.mjs' 2>&1 | grep -q '^filecrypt: .*npm rebuild ngte'
printf '#!/bin/sh\n[ "$1" = -print-file-name=libz.a ] || exec c++ "$@"\n' >cxx-without-zlib
chmod +x cxx-without-zlib
CXX=$PWD/cxx-without-zlib npm rebuild ngte
node smoke.mjs "$sample" | grep "(Node's)"

project global
npm install --global --ignore-scripts --prefix "$work/prefix" "$tarball"
try_commands "$work/prefix/bin"

project git
npm install "git+file://$repo"
node smoke.mjs "$sample"
try_commands node_modules/.bin

project global-git
npm install --global --install-links --prefix "$work/git-prefix" "git+file://$repo"
try_commands "$work/git-prefix/bin"
