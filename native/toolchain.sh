#!/bin/sh
# Tells binding.gyp what this machine can link statically. Prints nothing where it cannot.
#   toolchain.sh zlib-header      the path of the system's zlib.h, if its libz.a can be used
#   toolchain.sh libraries        the linker's arguments
#
# A plain -lz would bind to the zlib that the node executable exports. A static libstdc++ lets a
# prebuilt addon run on systems older than the one that built it.
set -u
cxx=${CXX:-c++}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

links() {
  printf '#include <zlib.h>\nvoid* f() { return (void*)inflateValidate; }\n' |
    $cxx -x c++ - -x none -shared -fPIC -Wl,--exclude-libs,ALL -o "$scratch/probe.so" "$@" 2>/dev/null
}

archive() {
  path=$($cxx -print-file-name="$1")
  [ -f "$path" ] && echo "$path"
}

zlib=$(archive libz.a) && links -Wl,--whole-archive "$zlib" -Wl,--no-whole-archive || zlib=

case $1 in
  zlib-header)
    [ -z "$zlib" ] || echo '#include <zlib.h>' | $cxx -x c++ -M - | grep -o '[^ ]*/zlib\.h'
    ;;
  libraries)
    echo "$zlib"
    if archive libstdc++.a >/dev/null; then echo -static-libstdc++; fi
    ;;
esac
