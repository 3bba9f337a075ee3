# Sourced by each test of the release.

repo=$(cd "$(dirname "$0")/../.." && pwd)
release=$repo/release
. "$repo/test/package/support.sh"
root=$(debian_root)

# in_debian MOUNTS COMMAND...: runs with an empty environment in a bare, read-only Debian 11. The
# current folder is /mnt there. MOUNTS are commands, run in that root's folder, to mount more.
in_debian() {
  unshare --mount sh -ec '
    root=$1 mounts=$2 here=$PWD
    shift 2
    mount --bind -o ro "$root" "$root"
    cd "$root"
    mount --bind "$here" mnt
    eval "$mounts"
    exec env -i "$(command -v chroot)" . /usr/bin/env -C /mnt "$@"' - "$root" "$@"
}

PROC='mount -t proc proc proc'
USUAL="$PROC; mount -t tmpfs tmpfs tmp"

# on_arm64 COMMAND...: with Debian 11's libraries.
on_arm64() {
  libraries=$(sysroot arm64)
  qemu-aarch64 -L "$libraries" "$@"
}

# try_latin1 FOLDER [RUNNER...]: a password and names that are not UTF-8 arrive as their bytes.
try_latin1() {
  commands=$1
  shift
  word=$(printf 'citt\340')
  cp smoke.mjs "$word.txt"
  "$@" "$commands/filecrypt" "fnm=$word.txt;outnm=$word.ngte;pwd=$word"
  mv "$word.ngte" latin1.ngte
  pascal decode latin1.txt "$word" latin1.ngte >/dev/null
  cmp latin1.txt smoke.mjs
}

pascal() {
  [ -f "$work/ngte_fpc" ] || fpc -O2 -FE"$work" "$repo/test/reference/ngte_fpc.pas" >/dev/null
  "$work/ngte_fpc" "$@"
}
