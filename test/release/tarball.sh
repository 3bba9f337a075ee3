# The released tarball, on each Node and system.
set -eu
. "$(dirname "$0")/support.sh"

enter 'the tarball installs without a compiler'
CXX=false npm install "$release"/ngte-*.tgz
test ! -e node_modules/ngte/build
bin=node_modules/.bin

echo '== the C# class is in the tarball and beside it, and works with the installed command'
cmp "$repo/csharp/RoutexLib.cs" node_modules/ngte/csharp/RoutexLib.cs
cmp "$repo/csharp/RoutexLib.cs" "$release/RoutexLib.cs"
grep -q ' RoutexLib.cs$' "$release/SHA256SUMS"
mcs -out:smoke.exe "$release/RoutexLib.cs" "$repo/test/csharp/Smoke.cs"
pascal encode smoke.mjs csharp.ngte 2
PATH=$PWD/$bin:$PATH mono smoke.exe csharp.ngte >csharp.txt
cmp csharp.txt smoke.mjs

try_all() {
  says 'libdeflate' "$@" smoke.mjs
  try_commands $bin "$@"
  try_signing $bin "$@"
  try_latin1 $bin "$@"
}

# The oldest that `engines` admits, and the newest of each line.
for version in 20.16.0 20.17.0 20 22.0.0 22 24 latest; do
  node=$(node_folder "$host" $version)
  try_all "$node/bin/node"
done

echo '== any other Node gets one line'
for version in 0.10.48 12.22.12 18.20.8 20.15.1 21.7.3; do
  node=$(node_folder "$host" $version)/bin/node
  for command in filecrypt ngte; do
    complains "^$command: .*needs Node 20 .*20.16.*$version" "$node" $bin/$command --version
  done
  for entry in '' /routex /primitives /signing; do
    says 'needs Node 20 .*20.16' "$node" -e \
      "try { require('./node_modules/ngte/dist$entry') } catch (e) { console.log(e.message) }" >/dev/null
  done
done

echo '== in Debian 11, read-only and without /proc'
node=$(node_folder "$host" 20.17.0)
try_all in_debian "mount --bind '$node' opt" TMPDIR=/mnt /opt/bin/node

echo '== there, an addon built on a newer system names the glibc, and is passed over'
mkdir -p node_modules/ngte/build/Release
cp "$repo/build/Release/ngte.node" node_modules/ngte/build/Release
says libdeflate in_debian "mount --bind '$node' opt" /opt/bin/node $bin/ngte --version
complains 'needs glibc 2\.[0-9]+ or later, and this system has 2\.31' in_debian \
  "mount --bind '$node' opt; mount -t tmpfs tmpfs mnt/node_modules/ngte/prebuilds" /opt/bin/node $bin/ngte --version
rm -r node_modules/ngte/build

echo '== a noexec mount is named'
complains 'mounted noexec' in_debian "mount --bind '$node' opt; mount -o remount,bind,noexec mnt" \
  /opt/bin/node $bin/ngte --version

echo '== on arm64'
node=$(node_folder arm64 20)
try_all on_arm64 "$node/bin/node"
