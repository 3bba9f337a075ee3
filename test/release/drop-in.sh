# An operator's day: a copied filecrypt wraps a large zip on a server without Node, and another
# implementation restores it.
set -eu
. "$(dirname "$0")/support.sh"

enter 'a zip of over 50 MB, whole and split, in Debian 11'
cp "$release"/linux-x64/* .
node=$(node_folder x64 20.17.0)
zip -q -1 -r charts.zip "$node" "$root/usr/bin" "$root/lib" --symlinks
size=$(stat -c %s charts.zip)
[ "$size" -ge 50000000 ] || fail "the zip has only $size bytes"
[ -z "$(find "$root" -name 'node' -o -name nodejs -o -name 'libdeflate*')" ] || fail 'the root is not bare'

in_debian "$USUAL" ./filecrypt 'fnm=charts.zip;outnm=whole.ngte;ftyp=500;mode=2;spltsz=0;pwd='
in_debian "$USUAL" ./filecrypt 'fnm=charts.zip;outnm=split.ngte;ftyp=500;mode=2;spltsz=10240;pwd=secret'
set -- split.ngte*
[ $# -ge 5 ] || fail "only $# parts"

says '^charts.zip$' pascal decode whole.zip '' whole.ngte
says '^charts.zip$' pascal decode split.zip secret "$@"
cmp whole.zip charts.zip
cmp split.zip charts.zip
echo "Free Pascal restored $size bytes, from one file and from $# parts"

has() { grep -qw "$1" /proc/cpuinfo; }
if has avx512vbmi; then kernel=avx512-vbmi; elif has avx2; then kernel=avx2; else kernel=portable; fi
says "blowfish: $kernel, inflate: libdeflate" in_debian "$USUAL" ./ngte --version
