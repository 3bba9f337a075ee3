#!/bin/sh
# Tells binding.gyp what this machine can link statically. Prints nothing where it cannot.
#   toolchain.sh zlib-header      the path of the system's zlib.h, if its libz.a can be used
#   toolchain.sh zlib             the path of that libz.a
#   toolchain.sh libdeflate       the path of libdeflate.a, if it and its header can be used
#   toolchain.sh libstdc++        the linker's argument
#
# A plain -lz would bind to the zlib that the node executable exports. Static libraries let a
# prebuilt addon run on systems older and barer than the one that built it.
set -u
cxx=${CXX:-c++}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# archive NAME: prints the path of a static library, if the compiler can find it.
archive() {
  path=$($cxx -print-file-name="$1")
  [ -f "$path" ] && echo "$path"
}

# usable ARCHIVE HEADER FUNCTION: prints the archive's path if a shared object that uses FUNCTION
# can be linked with it. That fails for one that was not compiled as position-independent code.
usable() {
  path=$(archive "$1") &&
    printf '#include <%s>\nvoid* f() { return (void*)%s; }\n' "$2" "$3" |
    $cxx -x c++ - -x none -shared -fPIC -o "$scratch/probe.so" -Wl,--exclude-libs,ALL \
      -Wl,--whole-archive "$path" -Wl,--no-whole-archive 2>/dev/null &&
    echo "$path"
}

zlib() { usable libz.a zlib.h inflateValidate; }

case $1 in
  zlib-header) zlib >/dev/null && echo '#include <zlib.h>' | $cxx -x c++ -M - | grep -o '[^ ]*/zlib\.h' ;;
  zlib) zlib ;;
  libdeflate) usable libdeflate.a libdeflate.h libdeflate_gzip_decompress_ex ;;
  libstdc++) archive libstdc++.a >/dev/null && echo -static-libstdc++ ;;
esac
exit 0
