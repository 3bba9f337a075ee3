#!/bin/sh
# Writes release/: the npm tarball, the standalone executables, their licences, the C# class and
# SHA256SUMS. docs/install.md lists what this needs.
set -eu
cd "$(dirname "$0")/../.."
repo=$PWD
. scripts/release/cache.sh

# The signing addon calls Node's OpenSSL, so it may use only what an old Node has.
HEADERS_NODE=20.17.0
# The newest LTS that runs on a bare Debian 11: Node 26 needs libatomic.
EMBEDDED_NODE=24.24.0
NEWEST_GLIBC=2.28

for tool in x86_64-linux-gnu-g++ aarch64-linux-gnu-g++ apt-get dpkg-deb; do
  command -v $tool >/dev/null || { echo "release: $tool is not installed" >&2; exit 1; }
done

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
out=$work/release
package=$work/package
host=$(node -p process.arch)
headers=$(node_folder "$host" $HEADERS_NODE)
host_node=$(node_folder "$host" $EMBEDDED_NODE)

check_glibc() {
  needed=$(readelf --version-info "$1" | grep -o 'GLIBC_[0-9.]*' | sort -V | tail -n 1)
  printf '%s\n' "$needed" GLIBC_$NEWEST_GLIBC | sort -V -C || { echo "release: $1 needs $needed" >&2; exit 1; }
}

# prebuild ARCH DEBIAN_ARCH TRIPLET
prebuild() (
  echo "release: the addons for $1"
  SYSROOT=$(sysroot "$2")
  export SYSROOT TRIPLET="$3" CXX="$work/sysroot-c++" npm_config_nodedir="$headers"
  unset CFLAGS CXXFLAGS CPPFLAGS LDFLAGS LINK
  cd "$package"
  for library in zlib libdeflate; do
    sh native/toolchain.sh $library | grep -qF "$SYSROOT" || { echo "release: cannot link $library" >&2; exit 1; }
  done
  node-gyp rebuild --arch "$1" --jobs max --loglevel warn >/dev/null
  mkdir -p "prebuilds/linux-$1"
  for name in ngte ngte_signing; do
    "$TRIPLET-strip" -o "prebuilds/linux-$1/$name.glibc.node" build/Release/$name.node
    check_glibc "prebuilds/linux-$1/$name.glibc.node"
  done
  rm -r build
)

npm run --silent build
tarball=$(npm pack --ignore-scripts --silent --pack-destination "$work" | tail -n 1)
tar -xzf "$work/$tarball" -C "$work"
rm -r "$package/prebuilds"
ln -s "$repo/node_modules" "$work/node_modules"
cp scripts/release/sysroot-c++ "$work"

prebuild x64 amd64 x86_64-linux-gnu
prebuild arm64 arm64 aarch64-linux-gnu

docs=$(sysroot amd64)/usr/share/doc
licence() { printf '\n======== %s ========\n\n' "$1" && cat "$2"; }
{
  licence zlib "$docs/zlib1g-dev/copyright"
  licence libdeflate "$docs/libdeflate-dev/copyright"
  licence "GCC's libstdc++" "$docs/gcc-10-base/copyright"
  licence node-addon-api node_modules/node-addon-api/LICENSE.md
} >"$package/prebuilds/LICENSES.txt"

mkdir "$out"
tar -czf "$out/$tarball" -C "$work" --sort=name --owner=0 --group=0 --numeric-owner \
  --mode=u+w,go=u-w --mtime=1985-10-26 package

for arch in x64 arm64; do
  echo "release: the executables for $arch"
  target_node=$(node_folder $arch $EMBEDDED_NODE)
  tsx scripts/release/executables.ts "$package" "$host_node/bin/node" "$target_node/bin/node" \
    $arch "$out/linux-$arch" >"$work/bundled"
done

{
  licence ngte LICENSE
  licence "Node.js $EMBEDDED_NODE" "$host_node/LICENSE"
  cat "$package/prebuilds/LICENSES.txt"
  while read -r folder; do
    text=$(find "$folder" -maxdepth 1 -iname 'licen[sc]e*' | head -n 1)
    licence "${folder##*node_modules/}" "${text:?$folder has no licence}"
  done <"$work/bundled"
} >"$out/LICENSES.txt"

cp csharp/RoutexLib.cs "$out"

(cd "$out" && sha256sum LICENSES.txt RoutexLib.cs "$tarball" linux-*/* >SHA256SUMS)
rm -rf release
mv "$out" release
cat release/SHA256SUMS
