#!/bin/sh
# Installs the package with each command of docs/install.md, outside the checkout. The tarball is
# that of a plain `npm pack`; test/release tries the released one. The git URL sees only what is
# committed.
set -eu
repo=$(cd "$(dirname "$0")/../.." && pwd)
. "$repo/test/package/support.sh"

cd "$repo"
tarball=$work/$(npm pack --silent --pack-destination "$work" | tail -n 1)
publint run --strict "$tarball"
attw "$tarball" --quiet
export URL="git+file://$repo"

enter 'a tarball in a project needs no compiler'
cp "$tarball" .
CXX=false sh -ec "$(documented 'The tarball' 1)"
test ! -e node_modules/ngte/build
node smoke.mjs
try_commands node_modules/.bin
try_signing node_modules/.bin

echo '== a bundle works once ngte is external'
esbuild smoke.mjs --bundle --platform=node --format=esm --external:ngte --outfile=bundle.mjs --log-level=error
node bundle.mjs

echo '== the documented build finds the tools, and is skipped where the prebuilds load'
CXX=false sh -ec "$(documented 'Building the addons' 1)" >/dev/null
mv node_modules/ngte/prebuilds .
if CXX=false sh -ec "$(documented 'Building the addons' 1)" >build.log 2>&1; then
  fail 'a build without a compiler succeeded'
fi
grep -q 'make: .*Error' build.log || fail "$(cat build.log)"

enter 'a global install, with scripts blocked'
cp "$tarball" .
export npm_config_ignore_scripts=true
prefix="$PWD/it's global"
npm_config_prefix=$prefix sh -ec "$(documented 'The tarball' 2)"
try_commands "$prefix/bin"

echo '== with no prebuild, the advice works, even without zlib, libdeflate or headers of OpenSSL'
rm -r "$prefix/lib/node_modules/ngte/prebuilds"
complains '^filecrypt: .*install script was blocked' "$prefix/bin/filecrypt" 'fnm=smoke.mjs'
cat >bare-c++ <<'END'
#!/bin/sh
case $* in
  -print-file-name=libz.a | -print-file-name=libdeflate.a) ;;
  *native/signing/*) echo 'openssl/cms.h: No such file or directory' >&2 && exit 1 ;;
  *) exec c++ "$@" ;;
esac
END
chmod +x bare-c++
says 'signing addon did not compile' env CXX="$PWD/bare-c++" sh -ec "${said##*run: }"
says "\(Node's\)" "$prefix/bin/ngte" --version
try_commands "$prefix/bin"
make_signer
complains 'built without its signing addon' "$prefix/bin/ngte" verify update.ngte --trust signer.pem
unset npm_config_ignore_scripts

enter 'a git URL in a project'
sh -ec "$(documented 'A git URL' 1)"
node smoke.mjs
try_commands node_modules/.bin
try_signing node_modules/.bin

enter 'a git URL, globally, under npm 12'
node=$(node_folder "$host" 24)
npm install --prefix npm npm@12 >/dev/null
PATH=$PWD/npm/node_modules/.bin:$node/bin:$PATH
npm_config_prefix=$PWD/prefix sh -ec "$(documented 'A git URL' 2)"
try_commands prefix/bin
