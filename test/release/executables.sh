# The standalone executables, in unkind places.
set -eu
. "$(dirname "$0")/support.sh"

VERSION='^ngte [0-9.]+ \(blowfish: '

echo '== the documented commands install them'
(cd "$release" && says "$VERSION" in_debian "$USUAL; mount -t tmpfs tmpfs usr/local/bin" \
  PATH=/usr/local/bin:/usr/bin:/bin bash -ec "sudo() { \"\$@\"; }; $(documented 'The executables' 1)")

enter 'in Debian 11, with no Node and an empty environment'
cp "$release"/linux-x64/* .
try_commands . in_debian "$USUAL"
try_signing . in_debian "$USUAL"
try_latin1 . in_debian "$USUAL"

echo '== without /proc'
try_signing . in_debian 'mount -t tmpfs tmpfs tmp'
try_latin1 . in_debian 'mount -t tmpfs tmpfs tmp'

# starts MOUNTS [VARIABLE...]: /mnt is read-only too, and `scratch` must stay empty.
mkdir -m 777 scratch
starts() {
  mounts=$1
  shift
  says "$VERSION" in_debian "mount -o remount,bind,ro mnt; $mounts" "$@" ./ngte --version >/dev/null
  [ -z "$(ls -A scratch)" ] || fail "left behind: $(ls -A scratch)"
}
scratch_at() { echo "mount --bind '$PWD/scratch' $1"; }
NOEXEC_TMP='mount -t tmpfs -o noexec tmpfs tmp'

for proc in "$PROC" true; do
  echo "== any one writable place will do ($proc)"
  starts "$proc; $(scratch_at tmp)" TMPDIR=/missing
  starts "$proc; $(scratch_at srv)" TMPDIR=/srv
  starts "$proc; $NOEXEC_TMP; $(scratch_at dev/shm)" TMPDIR=/tmp
  starts "$proc; mount -t tmpfs -o size=4k tmpfs tmp; $(scratch_at var/tmp)"
  starts "$proc; $(scratch_at home)" HOME=/home /usr/sbin/chroot --userspec nobody --skip-chdir /
  complains '^ngte: found no folder.*TMPDIR' in_debian "$proc; $NOEXEC_TMP; mount -o remount,bind,ro mnt" ./ngte --version

  echo '== many at once'
  starts "$proc; $(scratch_at tmp)" sh -c 'seq 8 | xargs -P 8 -I N "$@"' -
done
echo '== a volume that nothing names'
starts "$PROC; $NOEXEC_TMP; mount -t tmpfs tmpfs srv; mkdir 'srv/a b'; $(scratch_at "'srv/a b'"); mount -o remount,ro srv"

echo '== under other names'
mkdir other
ln filecrypt other/ngte
ln -s ../ngte other/filecrypt
other/ngte 'fnm=smoke.mjs;outnm=renamed.ngte'
env PATH="$PWD/other" filecrypt verify renamed.ngte

echo "== Node's own options do nothing"
echo 'require("fs").writeFileSync("hijacked", "")' >hijack.js
plain=$(./ngte verify update.ngte)
for options in '--require ./hijack.js' --no-addons --no-such-option --title=x --permission; do
  said=$(NODE_OPTIONS=$options ./ngte verify update.ngte 2>&1) && [ "$said" = "$plain" ] || fail "$options: $said"
done
for flag in --require=hijack.js --eval=0 --v8-options --env-file=missing --node-options=--no-addons; do
  complains '^ngte: ' ./ngte "$flag"
  cp -- update.ngte "$flag"
  ./ngte verify -- "$flag" >/dev/null
done
test ! -e hijacked

echo '== pkcs11js is loaded from beside the executable or from NODE_PATH, and from nowhere else'
# plant FOLDER: a package of that name, which says where it was loaded from.
plant() {
  mkdir -p "$1/pkcs11js"
  echo '{}' >"$1/pkcs11js/package.json"
  echo 'throw new Error("loaded " + __dirname)' >"$1/pkcs11js/index.js"
}
use_token() { env HOME="$PWD" "$@" other/ngte request --subject CN=a --key pkcs11:; }
ln -f ngte other/ngte
plant node_modules
plant .node_modules
complains 'neither beside the executable nor in NODE_PATH' use_token NODE_PATH=
plant named
complains 'loaded .*/named/pkcs11js' use_token NODE_PATH="$PWD/named"
plant other/node_modules
complains 'loaded .*/other/node_modules/pkcs11js' use_token NODE_PATH=

enter 'on arm64'
try_commands "$release/linux-arm64" on_arm64
try_signing "$release/linux-arm64" on_arm64
try_latin1 "$release/linux-arm64" on_arm64
says 'inflate: libdeflate' on_arm64 "$release/linux-arm64/ngte" --version
